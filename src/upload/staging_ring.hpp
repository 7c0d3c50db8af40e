#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "gpu/context.hpp"

namespace texstream::upload {

class StagingRing;

/// A range of a ring, given back when this is destroyed, under the engine's lock. It keeps a replaced ring alive.
class Lease {
 public:
  Lease(Lease&& other) noexcept = default;
  Lease& operator=(Lease&&) = delete;
  ~Lease();

  [[nodiscard]] std::span<std::byte> bytes() const;
  /// Where a Write finds the byte that is `skip` into the range.
  [[nodiscard]] gpu::StagedBytes source(std::uint64_t skip) const;
  /// Keeps only the first `size` bytes.
  void shorten(std::uint64_t size);
  void flush() const;

 private:
  friend class StagingRing;
  Lease(std::shared_ptr<StagingRing> ring, std::uint64_t offset, std::uint64_t size)
      : ring_(std::move(ring)), offset_(offset), size_(size) {}

  std::shared_ptr<StagingRing> ring_;
  std::uint64_t offset_;
  std::uint64_t size_;
};

/// Hands out staging memory, and wraps round as soon as the start is free again, so that light use keeps to pages that
/// are mapped and cached. Ranges may come back in any order, since priorities and cancellations reorder uploads. No two
/// share a non-coherent atom.
class StagingRing : public std::enable_shared_from_this<StagingRing> {
 public:
  StagingRing(gpu::Context& context, std::unique_ptr<gpu::Staging> staging);
  StagingRing(const StagingRing&) = delete;
  StagingRing& operator=(const StagingRing&) = delete;
  ~StagingRing();

  /// `most` bytes if they are free in one piece, or else the largest piece if it has `least`.
  std::optional<Lease> lease(std::uint64_t least, std::uint64_t most, std::uint64_t alignment);

  [[nodiscard]] std::uint64_t size() const { return memory_.size(); }
  [[nodiscard]] std::uint64_t free_bytes() const { return free_bytes_; }
  [[nodiscard]] std::uint64_t atom() const { return atom_; }
  [[nodiscard]] StagingStrategy strategy() const { return staging_->strategy(); }

 private:
  friend class Lease;

  struct Range {
    std::uint64_t begin;
    std::uint64_t end;
  };

  /// Where a lease that reaches `end` really ends.
  [[nodiscard]] std::uint64_t whole_atoms(std::uint64_t end) const;
  Lease take(std::size_t hole, Range range);
  void give_back(Range range);

  gpu::Context& context_;
  std::unique_ptr<gpu::Staging> staging_;
  std::span<std::byte> memory_;
  std::uint64_t atom_;
  /// In order, never adjacent.
  std::vector<Range> holes_;
  std::uint64_t free_bytes_;
};

}  // namespace texstream::upload
