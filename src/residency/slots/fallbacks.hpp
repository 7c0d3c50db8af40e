#pragma once

#include <array>
#include <memory>

#include "gpu/context.hpp"

namespace texstream::residency {

constexpr std::size_t shape_count = 7;

/// Owns the images that a slot shows in place of a texture: the four placeholders and the checkerboard, in every
/// shape. Each is named by the reserved ShaderIndex of its 2D form.
class Fallbacks {
 public:
  /// Makes them, charges them to `memory`, uploads them in a submission of their own and waits. No lock may be held.
  Result<void> create(gpu::Context& context, const std::shared_ptr<Meter>& memory);
  /// Hands them to the release queue. No slot may show them any more.
  void retire(gpu::Context& context);

  [[nodiscard]] gpu::SlotView view(ShaderIndex which, Shape shape) const;
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  std::array<std::array<std::unique_ptr<gpu::Image>, reserved_slot_count>, shape_count> images_;
  const gpu::Sampler* sampler_ = nullptr;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream::residency
