#pragma once

#include <cstdint>
#include <vector>

#include <texstream/material.hpp>

#include "gpu/backend.hpp"

namespace texstream::material {

/// The rows on the CPU, and which of them each frame in flight has yet to be sent. Not thread-safe, but a row may be
/// read while another is set.
class RowBuffer {
 public:
  RowBuffer(std::uint32_t rows, std::uint32_t tables) : rows_(rows), listed_(rows), dirty_(tables) {}

  [[nodiscard]] const MaterialRow& operator[](std::uint32_t index) const { return rows_[index]; }
  /// If this throws std::bad_alloc, it has changed nothing.
  void set(std::uint32_t index, const MaterialRow& row);

  /// Brings the copy of `table` up to date, and returns how many rows that took. They stay listed if it fails.
  Result<std::size_t> send(gpu::Backend& backend, gpu::Table table);

 private:
  std::vector<MaterialRow> rows_;
  /// For each row, one bit for each table whose list has it.
  std::vector<std::uint8_t> listed_;
  std::vector<std::vector<std::uint32_t>> dirty_;
  std::vector<gpu::ByteRange> runs_;
};

}  // namespace texstream::material
