// What the budget is told about each image, and what it decides.
#pragma once

#include <cstdint>
#include <memory>

#include <texstream/texture.hpp>

#include "residency/texture/image_id.hpp"
#include "residency/texture/mip_chain.hpp"

namespace texstream::residency {

/// What is asked of an image, combined over all the textures that show it.
struct ImageDemand {
  Residency residency;
  std::uint32_t resolution = 0;
  bool visible = false;
  /// False if no texture would show the image, because the host has evicted them or they have failed.
  bool active = false;
  /// If the image is pinned, the largest max_resolution among the textures that pin it.
  std::uint32_t pinned_resolution = full_resolution;
};

/// What an image has in memory, and what is being done to it.
struct ImageState {
  /// The levels of the file's latest version. Null until its header has been read, and after it has failed.
  std::shared_ptr<const MipChain> chain;
  /// The size of the GPU image that is shown. During a reload, that image is of the file's previous version.
  std::uint64_t resident_bytes = 0;
  /// The level of that image, if it is of the latest version.
  Level resident = no_level;
  /// The level of the image that is being made to replace it.
  Level loading = no_level;
  /// No load can start, because the header is being read or a retry is being waited for.
  bool blocked = false;
  /// It has had so many transient faults in a row that nobody should wait for it.
  bool keeps_failing = false;
  /// The file cannot be read any more, so there are no levels but the resident ones.
  bool source_lost = false;
  /// Reading any level means decoding the whole picture, as with a PNG.
  bool decodes_whole = false;

  /// True if a load is under way that has to read levels from the file.
  [[nodiscard]] bool is_growing() const { return loading < resident; }
  /// What it will take once the load under way has finished, and the image that this replaces has been freed.
  [[nodiscard]] std::uint64_t settled_bytes() const {
    return loading == no_level ? resident_bytes : chain->bytes_at(loading);
  }
};

/// Lets a new image skip the separate load of its tail, if all its levels fit in its share of the next frame.
struct UploadAllowance {
  /// What the next frame can still upload.
  std::uint64_t bytes = 0;
  /// The most for any one image.
  std::uint64_t bytes_each = UINT64_MAX;
  /// How many images want a share, of those whose headers are being read.
  std::uint32_t images_to_come = 0;
  /// How many of those can arrive in one frame.
  std::uint32_t images_per_frame = 0;
};

/// One thing for the loader to do.
struct Decision {
  enum class Action : std::uint8_t {
    grow,    ///< Make an image at `level`, which is sharper than the resident one or of a newer version.
    shrink,  ///< Make a smaller image at `level`, from the resident one.
    move,    ///< Make the same image again, so that the allocator can free the block that it is in.
    evict,   ///< Stop any load, and free the image.
    cancel,  ///< Stop the load, and keep the image.
    reject,  ///< The tail, at `level`, is larger than the whole budget. Give up on this version of the file.
  };

  Action action = Action::grow;
  ImageId image;
  Level level = no_level;
  /// Nobody is waiting to see the result, so other loads of the same priority go first.
  bool is_prefetch = false;
  /// Another growth will follow this one, so the file should stay open.
  bool more_follows = false;
  /// For a rejection: the bytes that the budget has for all images together.
  std::uint64_t available_bytes = 0;

  friend bool operator==(const Decision&, const Decision&) = default;
};

}  // namespace texstream::residency
