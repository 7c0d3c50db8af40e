#pragma once

#include <atomic>

#include "residency/loader.hpp"

namespace texstream::residency {

/// Reads a texture's header on a worker.
class OpenTask final : public Task {
 public:
  /// Without a permit, the file is closed again at once.
  OpenTask(Loader& loader, const Entry& entry, std::optional<Charge> permit)
      : loader_(loader),
        texture_(entry.handle),
        key_(entry.key),
        recipe_(*entry.recipe),
        priority_(entry.residency.priority),
        permit_(std::move(permit)) {}

  /// Under the lock.
  void cancel() { cancelled_ = true; }

  void run() override {
    if (cancelled_) return;
    Result<std::shared_ptr<OpenFile>> opened = loader_.opener().open(texture_, key_, recipe_);
    if (!opened) {
      edition_ = std::move(opened).error();
      return;
    }
    edition_ = (*opened)->edition;
    warnings_ = (*opened)->opened.reader->info().warnings;
    (*opened)->permit = std::move(permit_);
    if ((*opened)->permit) file_ = *std::move(opened);
  }

  void finish() override {
    --loader_.opening_[rank(priority_)];
    if (cancelled_) return loader_.upload_.tasks().dispose(std::move(file_));
    loader_.on_opened(*loader_.entries_.find(texture_), std::move(edition_), std::move(file_), std::move(warnings_));
  }

 private:
  Loader& loader_;
  Texture texture_;
  Key key_;
  const Recipe& recipe_;
  Priority priority_;
  std::optional<Charge> permit_;
  std::atomic<bool> cancelled_ = false;
  Result<Edition> edition_ = Edition{};
  std::shared_ptr<OpenFile> file_;
  std::vector<std::string> warnings_;
};

}  // namespace texstream::residency
