#pragma once

#include <array>
#include <memory>

#include "upload/engine.hpp"

namespace texstream::residency {

constexpr std::size_t shape_count = 7;

/// The four placeholders and the checkerboard, in every shape. They are named by the reserved index of their 2D form.
class Fallbacks {
 public:
  /// Makes them, charges them to `memory`, uploads them in a submission of their own and waits. No lock may be held.
  Result<void> create(upload::Engine& upload, const std::shared_ptr<Meter>& memory);

  [[nodiscard]] gpu::SlotView view(ShaderIndex which, Shape shape) const;
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }

 private:
  std::array<std::array<std::unique_ptr<gpu::Image>, reserved_slot_count>, shape_count> images_;
  const gpu::Sampler* sampler_ = nullptr;
  std::uint64_t bytes_ = 0;
};

}  // namespace texstream::residency
