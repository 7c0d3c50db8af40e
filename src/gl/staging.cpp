#include "gl/staging.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <limits>
#include <new>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/error.hpp"
#include "gl/buffer.hpp"

namespace texstream::gl {
namespace {

// Calls `visit` with the position in the batch and the staging offset of each write that reads from `staging`.
void for_each_from(const gpu::Staging& staging, std::span<const gpu::Write> writes, const auto& visit) {
  for (std::size_t i = 0; i < writes.size(); ++i) {
    const auto* staged = std::get_if<gpu::StagedBytes>(&writes[i].source);
    if (staged && staged->staging == &staging) visit(i, staged->offset);
  }
}

// A pixel buffer that stays mapped, so that any thread writes where the GPU reads.
class MappedStaging final : public Staging {
 public:
  MappedStaging(Buffer buffer, std::span<std::byte> mapped, bool coherent)
      : buffer_(std::move(buffer)), mapped_(mapped), coherent_(coherent) {}

  static Result<std::unique_ptr<gpu::Staging>> map(Driver& driver, std::uint64_t bytes, bool coherent) {
    Session session(driver);
    Buffer buffer(session.gl);
    const GLbitfield access = GL_MAP_WRITE_BIT | GL_MAP_PERSISTENT_BIT | (coherent ? GL_MAP_COHERENT_BIT : 0U);
    session.bind_buffer(GL_PIXEL_UNPACK_BUFFER, buffer.name());
    // Client storage keeps the ring in system memory, out of the small part of video memory that the CPU can see.
    session.gl.BufferStorage(GL_PIXEL_UNPACK_BUFFER, as_size(bytes), nullptr, access | GL_CLIENT_STORAGE_BIT);
    TS_TRY(session.check(concat("make a staging buffer of ", bytes, " bytes")));
    void* mapped = session.gl.MapBufferRange(GL_PIXEL_UNPACK_BUFFER, 0, as_size(bytes),
                                             access | (coherent ? 0U : GL_MAP_FLUSH_EXPLICIT_BIT));
    TS_TRY(session.check("map the staging buffer"));
    if (!mapped) return fail(ErrorCode::out_of_memory, "the driver could not map the staging buffer");
    return std::make_unique<MappedStaging>(std::move(buffer), std::span(static_cast<std::byte*>(mapped), bytes),
                                           coherent);
  }

  std::span<std::byte> bytes() override { return mapped_; }
  StagingStrategy strategy() const override {
    return coherent_ ? StagingStrategy::persistent : StagingStrategy::persistent_flushed;
  }
  // GL states no atom. A cache line is what a flush really works on.
  std::uint64_t atom() const override { return coherent_ ? 1 : 64; }

  // Flushing needs the buffer bound, so it waits for the batch, and neighbours become one call.
  void flush(std::uint64_t offset, std::uint64_t size) override {
    if (coherent_) return;
    if (!unflushed_.empty() && unflushed_.back().begin <= offset && offset <= unflushed_.back().end) {
      unflushed_.back().end = std::max(unflushed_.back().end, offset + size);
    } else {
      unflushed_.push_back({offset, offset + size});
    }
  }

  void publish(Session& session, std::span<const gpu::Write> writes, std::span<Source> sources) override {
    for_each_from(*this, writes, [&](std::size_t i, std::uint64_t offset) { sources[i] = {buffer_.name(), offset}; });
    if (unflushed_.empty()) return;
    session.bind_buffer(GL_PIXEL_UNPACK_BUFFER, buffer_.name());
    for (const auto& [begin, end] : unflushed_) {
      session.gl.FlushMappedBufferRange(GL_PIXEL_UNPACK_BUFFER, as_size(begin), as_size(end - begin));
    }
    unflushed_.clear();
    // The extension asks for the flush and the reference page for this barrier.
    if (session.gl.Barrier) session.gl.Barrier(GL_CLIENT_MAPPED_BUFFER_BARRIER_BIT);
  }

 private:
  struct Range {
    std::uint64_t begin;
    std::uint64_t end;
  };

  Buffer buffer_;
  std::span<std::byte> mapped_;
  bool coherent_;
  std::vector<Range> unflushed_;
};

// Ordinary memory, which the driver reads during the upload call.
class DirectStaging : public Staging {
 public:
  explicit DirectStaging(std::uint64_t bytes)
      : memory_(static_cast<std::byte*>(::operator new(bytes, alignment)), bytes) {}
  ~DirectStaging() override { ::operator delete(memory_.data(), alignment); }

  std::span<std::byte> bytes() override { return memory_; }
  StagingStrategy strategy() const override { return StagingStrategy::direct; }
  std::uint64_t atom() const override { return 1; }
  void flush(std::uint64_t, std::uint64_t) override {}

  void publish(Session&, std::span<const gpu::Write> writes, std::span<Source> sources) override {
    for_each_from(*this, writes,
                  [&](std::size_t i, std::uint64_t offset) { sources[i] = Source::client(&memory_[offset]); });
  }

 private:
  // A page, as mapped memory has, so that an aligned offset is an aligned address.
  static constexpr std::align_val_t alignment{4096};

  std::span<std::byte> memory_;
};

// Ordinary memory too, since without persistent mapping no buffer can be filled while the GPU reads it. Each batch is
// copied into the next of three pixel buffers; orphaning it first means that the map never waits for the GPU.
class OrphanedStaging final : public DirectStaging {
 public:
  OrphanedStaging(const Api& gl, std::uint64_t bytes)
      : DirectStaging(bytes), buffers_{Buffer(gl), Buffer(gl), Buffer(gl)} {}

  StagingStrategy strategy() const override { return StagingStrategy::orphaned; }

  void publish(Session& session, std::span<const gpu::Write> writes, std::span<Source> sources) override {
    // The texels are still here, so a driver that has no buffer to give costs time and nothing else.
    if (!copy_to_next_buffer(session, writes, sources)) DirectStaging::publish(session, writes, sources);
  }

 private:
  // Some drivers count the last row's padding when they check bounds. 16 is a multiple of every type's size.
  static std::uint64_t room_for(const gpu::Write& write) {
    return round_up(write.row_pitch * SourceRows(write).rows_per_slice * write.region.extent.depth, 16);
  }

  bool copy_to_next_buffer(Session& session, std::span<const gpu::Write> writes, std::span<Source> sources) {
    const Api& gl = session.gl;
    std::uint64_t total = 0;
    for_each_from(*this, writes, [&](std::size_t i, std::uint64_t) { total += room_for(writes[i]); });
    const GLuint buffer = buffers_[next_++ % buffers_.size()].name();
    session.bind_buffer(GL_PIXEL_UNPACK_BUFFER, buffer);
    // Few distinct sizes, so that the driver can recycle the orphans.
    gl.BufferData(GL_PIXEL_UNPACK_BUFFER, as_size(std::bit_ceil(total)), nullptr, GL_STREAM_DRAW);
    auto* mapped = static_cast<std::byte*>(
        gl.MapBufferRange(GL_PIXEL_UNPACK_BUFFER, 0, as_size(total), GL_MAP_WRITE_BIT | GL_MAP_INVALIDATE_BUFFER_BIT));
    if (!mapped) return false;
    std::uint64_t used = 0;
    for_each_from(*this, writes, [&](std::size_t i, std::uint64_t offset) {
      const gpu::Write& write = writes[i];
      const SourceRows rows(write);
      const std::uint64_t before_last_row = write.row_pitch * (rows.rows_per_slice * write.region.extent.depth - 1);
      std::memcpy(mapped + used, &bytes()[offset], before_last_row + rows.row_bytes);
      sources[i] = {buffer, used};
      used += room_for(write);
    });
    // False means that the contents were lost, as when the screen mode changes.
    return gl.UnmapBuffer(GL_PIXEL_UNPACK_BUFFER) == GL_TRUE;
  }

  std::array<Buffer, 3> buffers_;
  std::size_t next_ = 0;
};

}  // namespace

SourceRows::SourceRows(const gpu::Write& write) {
  const FormatInfo& info = format_info(write.image->desc().format);
  block_bytes = write.pixel_type ? write.pixel_type->texel_bytes : info.block_bytes;
  row_bytes = divide_up(write.region.extent.width, info.block_width) * block_bytes;
  rows_per_slice = divide_up(write.region.extent.height, info.block_height);
}

Result<std::unique_ptr<gpu::Staging>> Staging::create(Driver& driver, std::uint64_t bytes, StagingStrategy strategy) {
  TS_TRY(driver.status());
  if (bytes > std::numeric_limits<GLsizeiptr>::max()) {
    return fail(ErrorCode::limit_exceeded, "no buffer can hold ", bytes, " bytes");
  }
  const bool can_map = driver.gl.has.buffer_storage;
  if (strategy == StagingStrategy::automatic) {
    strategy = can_map ? StagingStrategy::persistent : StagingStrategy::orphaned;
  }
  return without_throwing([&]() -> Result<std::unique_ptr<gpu::Staging>> {
    if (strategy == StagingStrategy::direct) return std::make_unique<DirectStaging>(bytes);
    if (strategy == StagingStrategy::orphaned) return std::make_unique<OrphanedStaging>(driver.gl, bytes);
    if (!can_map) return fail(ErrorCode::unsupported, to_string(strategy), " staging needs GL_ARB_buffer_storage");
    return MappedStaging::map(driver, bytes, strategy == StagingStrategy::persistent);
  });
}

}  // namespace texstream::gl
