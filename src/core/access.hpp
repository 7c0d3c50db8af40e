#pragma once

#include <utility>

#include <texstream/result.hpp>

/// Public types befriend this, so that their constructors and members stay out of the API.
struct texstream::detail::Access {
  template <class T, class... Args>
  static T make(Args&&... args) {
    return T(std::forward<Args>(args)...);
  }

  static auto& commands(auto& phase) { return phase.commands_; }
  static auto& context(auto& frame_or_device) { return frame_or_device.context_; }
  static auto& engine(auto& streamer_or_uploader) { return streamer_or_uploader.engine_; }
  static bool outlives_call(const auto& texels) { return texels.release_ != nullptr; }
  static auto& mounted(auto& mount) { return mount.mounted_; }
  static auto& mount(auto& key) { return key.mount_; }
  static auto& kind(auto& key) { return key.kind_; }
  static auto& id(auto& key) { return key.id_; }
};
