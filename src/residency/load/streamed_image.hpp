#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "core/intrusive_list.hpp"
#include "residency/budget/decision.hpp"
#include "residency/load/level_load.hpp"
#include "residency/load/open_task.hpp"
#include "residency/texture/registry.hpp"

namespace texstream::residency {

/// The loader's record of one image. Only the Loader changes it.
struct StreamedImage {
  // What is being done to the image. Each state owns exactly what it needs.

  /// The header has been read, and the image waits for the budget's next decision.
  struct Idle {};
  struct WaitingToOpen {};
  struct Opening {
    /// The TaskRunner owns it, or a flush does.
    OpenTask* task = nullptr;
  };
  struct Loading {
    /// It is in the upload queue, unless it is_blocking() because a flush runs it.
    std::shared_ptr<LevelLoad> load;
  };
  /// It waits after a transient fault.
  struct BackingOff {
    std::uint64_t until_frame = 0;
    /// The header has to be read again first.
    bool reopen = false;
  };
  struct Failed {
    explicit Failed(Error its_error, std::uint64_t bytes = 0)
        : error(std::make_unique<const Error>(std::move(its_error))), needs_bytes(bytes) {}

    /// It is on the heap, because every image would otherwise pay for its size.
    std::unique_ptr<const Error> error;
    /// If it failed for being larger than the whole budget, the budget that would mend it. Otherwise 0.
    std::uint64_t needs_bytes;
  };
  using Work = std::variant<Idle, WaitingToOpen, Opening, Loading, BackingOff, Failed>;

  /// A complete GPU image, which slots may show.
  struct Resident {
    std::unique_ptr<gpu::Image> image;
    Level level = 0;
    /// During a reload, the earlier version of the file that this image is of.
    std::unique_ptr<FileVersion> outdated;
  };

  /// An error that the image has survived. A transient one is being retried. A permanent one means that the file is
  /// out of reach, and the image keeps the levels that it has.
  struct Fault {
    /// After this many attempts in a row the fault is logged, and loading screens stop waiting for the image.
    static constexpr std::uint32_t attempts_before_warning = 6;

    Error error;
    std::uint32_t attempts = 0;
  };

  explicit StreamedImage(const TextureRegistry::ImageRecord& its_entry) : entry(its_entry) {}

  /// It says which file this is. The registry erases it just before the loader forgets the image.
  const TextureRegistry::ImageRecord& entry;
  Work work = WaitingToOpen{};
  /// The latest version whose header has been read.
  std::optional<FileVersion> version;
  std::optional<Resident> resident;
  /// Kept open while more levels are expected.
  std::shared_ptr<OpenFile> file;
  std::unique_ptr<Fault> fault;
  /// Its place in the one list that its work puts it in, if any.
  Hook<StreamedImage> hook;
  Priority priority = Priority::normal;
  /// False if no texture would show it. Its header is not read then.
  bool active = false;
  /// The warnings about its header have been logged.
  bool warned = false;

  template <class State>
  [[nodiscard]] bool is() const {
    return std::holds_alternative<State>(work);
  }
  template <class State>
  [[nodiscard]] const State* as() const {
    return std::get_if<State>(&work);
  }

  /// True if the resident image is of the version that further levels would come from.
  [[nodiscard]] bool is_current() const { return resident && !resident->outdated; }
  [[nodiscard]] bool has_lost_source() const { return fault && !is_transient(fault->error.code); }
  [[nodiscard]] bool keeps_failing() const { return fault && fault->attempts >= Fault::attempts_before_warning; }
  /// True if it holds an open file or a transient fault, which are of use only while another load is due.
  [[nodiscard]] bool expects_more_work() const { return is<Idle>() && (file || (fault && !has_lost_source())); }
  /// The whole texture that the resident image is part of, or else that the next one will be. Requires a version.
  [[nodiscard]] const TextureDesc& desc() const;

  /// A copy of the entry for a worker.
  [[nodiscard]] ImageSource source() const { return {entry.id, entry.key, entry.settings, entry.first}; }
  /// What the budget needs to know.
  [[nodiscard]] ImageState state() const;
  /// How to make an image at `level`. Requires a version.
  [[nodiscard]] LoadPlan plan(Level level, bool gpu_copies_levels) const;
};

using ImageList = IntrusiveList<StreamedImage, &StreamedImage::hook>;

}  // namespace texstream::residency
