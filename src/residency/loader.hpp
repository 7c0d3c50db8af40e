#pragma once

#include <array>
#include <map>

#include <texstream/streamer.hpp>

#include "residency/display.hpp"
#include "residency/ledger.hpp"
#include "residency/level_load.hpp"

namespace texstream::residency {

/// Carries out every change of a streamed texture's state, and deals with what goes wrong. It decides nothing about
/// budgets. Under the lock.
class Loader final : private LevelLoad::Listener {
 public:
  struct Parts {
    upload::Engine& upload;
    const content::Mounts& mounts;
    Entries& entries;
    Ledger& ledger;
    Display& display;
  };

  Loader(const Parts& parts, const StreamerOptions& options);

  /// Retries what has backed off for long enough, and fails everything unfinished once the device is lost.
  void begin_frame();
  /// Starts workers on the headers that are waiting.
  void start_opens();

  [[nodiscard]] LevelLoad::Plan plan(const Entry& entry, Level level) const;
  /// Whether the limit on decoded bytes lets the plan start now.
  [[nodiscard]] bool can_decode(const LevelLoad::Plan& plan) const;
  /// The caller has checked can_decode() and the memory budget.
  void start(Entry& entry, LevelLoad::Plan plan, upload::Lane lane);

  /// Stops whatever is under way, and leaves the texture as it was before.
  void cancel(Entry& entry);
  /// Only changes the work, for the kinds that own nothing: Idle, Stalled and Dormant.
  void set_work(Entry& entry, Work work);
  /// Back to the placeholder. A dormant texture stays there until it is used.
  void evict(Entry& entry, bool dormant);
  void reload(Entry& entry);
  /// Forgets everything about the file, and starts again.
  void restart(Entry& entry);
  /// restart(), and not even the frame being recorded shows the old texels.
  void recycle(Entry& entry);
  /// After an unmount: whatever needs the file will find that it cannot be opened.
  void let_go_of_source(Entry& entry);
  void fail(Entry& entry, Error error, bool awaits_budget = false);
  /// Fails the textures whose smallest image is larger than `bytes`, from now on too; and gives those that failed so
  /// another chance when it rises. Such a texture would otherwise push out all the others, and still not fit.
  void limit_image_size(std::uint64_t bytes);
  /// Lets go of all that the entry holds, before it is erased or becomes something else.
  void empty(Entry& entry);

  // The steps of a load, for one that bypasses the queue.
  [[nodiscard]] Opener& opener() { return opener_; }
  void on_opened(Entry& entry, Result<Edition> edition, std::shared_ptr<OpenFile> file,
                 std::vector<std::string> warnings);
  [[nodiscard]] std::shared_ptr<LevelLoad> make_load(Entry& entry, LevelLoad::Plan plan);
  void on_loaded(LevelLoad& load) override;
  void on_load_failed(LevelLoad& load, Error error) override;

  [[nodiscard]] const std::shared_ptr<Meter>& memory() const { return memory_; }
  [[nodiscard]] const Meter& decoded() const { return *decoded_; }
  [[nodiscard]] ScratchPool& scratch() { return scratch_; }
  [[nodiscard]] std::uint64_t loads() const { return loads_; }
  [[nodiscard]] std::uint64_t evictions() const { return evictions_; }

 private:
  friend class OpenTask;

  void retry(Entry& entry, bool reopen);
  void on_fault(Entry& entry, Error error, bool reopen);
  /// The source is out of reach. What shows stays; with nothing to show, the texture fails.
  void cut_off(Entry& entry, Error error);
  void refuse_if_too_large(Entry& entry);
  void stop_work(Streamed& streamed);
  void close_file(Streamed& streamed);
  void drop_image(Streamed& streamed);
  void trace_shown(const Entry& entry, const LevelLoad::Plan& plan);
  void report(LogLevel level, const Entry& entry, Error error, std::string_view consequence = {});

  upload::Engine& upload_;
  const content::Mounts& mounts_;
  Entries& entries_;
  Ledger& ledger_;
  Display& display_;
  std::uint64_t decoded_limit_;
  Tracer* tracer_;
  Opener opener_;
  ScratchPool scratch_;
  std::shared_ptr<Meter> memory_ = std::make_shared<Meter>();
  std::shared_ptr<Meter> decoded_ = std::make_shared<Meter>();
  std::shared_ptr<Meter> open_files_ = std::make_shared<Meter>();
  std::array<std::uint32_t, priority_count> opening_{};
  std::multimap<std::uint64_t, Texture> retries_;
  std::uint64_t image_limit_ = 0;
  /// Of any texture so far, so that most changes of the limit need not look at them.
  std::uint64_t largest_tail_ = 0;
  std::uint64_t frame_ = 0;
  std::uint64_t loads_ = 0;
  std::uint64_t evictions_ = 0;
  bool noticed_loss_ = false;
};

}  // namespace texstream::residency
