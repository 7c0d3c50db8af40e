#include "gl/shader_data.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"

namespace texstream::gl {
namespace {

// Changes this close together go in one call.
constexpr std::uint32_t greatest_gap = 64;

constexpr GLsizeiptr word_bytes(std::uint32_t words) { return as_size(words * sizeof(std::uint32_t)); }

// The copy targets mean nothing to drawing, so they are the cheapest to borrow.
void allocate(Session& session, const Buffer& buffer, GLsizeiptr bytes, GLenum usage) {
  session.bind_buffer(GL_COPY_WRITE_BUFFER, buffer.name());
  session.gl.BufferData(GL_COPY_WRITE_BUFFER, bytes, nullptr, usage);
}

/// Returns the buffer's contents if it can stay mapped, and otherwise null.
const std::uint32_t* allocate_for_reading(Session& session, const Buffer& buffer, GLsizeiptr bytes) {
  if (!session.gl.has.buffer_storage) {
    allocate(session, buffer, bytes, GL_STREAM_READ);
    return nullptr;
  }
  constexpr GLbitfield access = GL_MAP_READ_BIT | GL_MAP_PERSISTENT_BIT | GL_MAP_COHERENT_BIT;
  session.bind_buffer(GL_COPY_WRITE_BUFFER, buffer.name());
  session.gl.BufferStorage(GL_COPY_WRITE_BUFFER, bytes, nullptr, access | GL_CLIENT_STORAGE_BIT);
  return static_cast<const std::uint32_t*>(session.gl.MapBufferRange(GL_COPY_WRITE_BUFFER, 0, bytes, access));
}

void zero_words(const Api& gl, GLenum target, std::uint32_t words) {
  gl.ClearBufferSubData(target, GL_R32UI, 0, word_bytes(words), GL_RED_INTEGER, GL_UNSIGNED_INT, nullptr);
}

void send_header(const Api& gl, const gpu::SlotHeader& header) {
  gl.BufferSubData(GL_COPY_WRITE_BUFFER, 0, sizeof header, &header);
}

void send_slots(const Api& gl, std::span<const gpu::SlotInfo> all, std::uint32_t first, std::uint32_t count) {
  const GLsizeiptr offset = as_size(sizeof(gpu::SlotHeader) + first * sizeof(gpu::SlotInfo));
  gl.BufferSubData(GL_COPY_WRITE_BUFFER, offset, as_size(count * sizeof(gpu::SlotInfo)), &all[first]);
}

}  // namespace

Result<std::unique_ptr<ShaderData>> ShaderData::create(Driver& driver, const gpu::Caps& caps) {
  Session session(driver);
  const Api& gl = session.gl;
  auto data = std::make_unique<ShaderData>(driver);
  allocate(session, data->feedback_, word_bytes(caps.slots), GL_DYNAMIC_COPY);
  zero_words(gl, GL_COPY_WRITE_BUFFER, caps.slots);
  for (std::uint32_t i = 0; i < caps.frames_in_flight; ++i) {
    PerFrame& added = data->frames_.emplace_back(
        PerFrame{Buffer(gl), Buffer(gl), Buffer(gl), std::vector<gpu::SlotInfo>(caps.slots)});
    added.captured_words = allocate_for_reading(session, added.captured, word_bytes(caps.slots));
    allocate(session, added.slots, as_size(sizeof(gpu::SlotHeader) + caps.slots * sizeof(gpu::SlotInfo)),
             GL_DYNAMIC_DRAW);
    send_header(gl, {});
    send_slots(gl, added.mirror, 0, caps.slots);
  }
  TS_TRY(session.check("make the slot and feedback buffers"));
  return data;
}

ShaderBuffers ShaderData::buffers(gpu::Table table) const {
  const PerFrame& own = frames_[static_cast<std::size_t>(table)];
  return {.slot_data = own.slots.name(),
          .feedback = feedback_.name(),
          .materials = own.material_bytes != 0 ? own.materials.name() : 0};
}

void ShaderData::write_slots(gpu::Table table, std::span<const gpu::SlotWrite> writes) {
  PerFrame& target = frame(table);
  changed_.clear();
  for (const gpu::SlotWrite& write : writes) {
    target.mirror[gpu::number(write.index)] = write.info;
    changed_.push_back(gpu::number(write.index));
  }
  std::ranges::sort(changed_);

  Session session(driver_);
  session.bind_buffer(GL_COPY_WRITE_BUFFER, target.slots.name());
  for (auto first = changed_.begin(); first != changed_.end();) {
    auto last = std::adjacent_find(first, changed_.end(), [](auto a, auto b) { return b - a > greatest_gap; });
    if (last == changed_.end()) --last;
    send_slots(session.gl, target.mirror, *first, *last - *first + 1);
    first = last + 1;
  }
  session.check_or_log("write the slot data");
}

void ShaderData::write_header(gpu::Table table, const gpu::SlotHeader& header) {
  PerFrame& target = frame(table);
  if (target.header == header) return;
  if (driver_.gl.has.named_buffers) {
    driver_.gl.NamedBufferSubData(target.slots.name(), 0, sizeof header, &header);
    target.header = header;
    return;
  }
  Session session(driver_);
  session.bind_buffer(GL_COPY_WRITE_BUFFER, target.slots.name());
  send_header(session.gl, header);
  if (session.check_or_log("write the slot data")) target.header = header;
}

Result<void> ShaderData::write_materials(gpu::Table table, std::span<const std::byte> rows,
                                         std::span<const gpu::ByteRange> changed) {
  PerFrame& target = frame(table);
  Session session(driver_);
  session.bind_buffer(GL_COPY_WRITE_BUFFER, target.materials.name());
  // After a failure, the next call starts afresh.
  if (std::exchange(target.material_bytes, 0) != rows.size()) {
    session.gl.BufferData(GL_COPY_WRITE_BUFFER, as_size(rows.size()), rows.data(), GL_DYNAMIC_DRAW);
  } else {
    for (const auto& [offset, size] : changed) {
      session.gl.BufferSubData(GL_COPY_WRITE_BUFFER, as_size(offset), as_size(size), &rows[offset]);
    }
  }
  TS_TRY(session.check("write the materials"));
  target.material_bytes = rows.size();
  return {};
}

void ShaderData::capture_feedback(gpu::Table table, std::uint32_t slots) {
  PerFrame& target = frame(table);
  const Api& gl = driver_.gl;
  gl.Barrier(GL_BUFFER_UPDATE_BARRIER_BIT);
  if (gl.has.named_buffers) {
    const GLsizeiptr bytes = word_bytes(slots);
    gl.CopyNamedBufferSubData(feedback_.name(), target.captured.name(), 0, 0, bytes);
    gl.ClearNamedBufferSubData(feedback_.name(), GL_R32UI, 0, bytes, GL_RED_INTEGER, GL_UNSIGNED_INT, nullptr);
    target.captured_slots = slots;
    return;
  }
  Session session(driver_);
  session.bind_buffer(GL_COPY_READ_BUFFER, feedback_.name());
  session.bind_buffer(GL_COPY_WRITE_BUFFER, target.captured.name());
  gl.CopyBufferSubData(GL_COPY_READ_BUFFER, GL_COPY_WRITE_BUFFER, 0, 0, word_bytes(slots));
  zero_words(gl, GL_COPY_READ_BUFFER, slots);
  target.captured_slots = session.check_or_log("capture the feedback") ? slots : 0;
}

std::span<const std::uint32_t> ShaderData::read_feedback(gpu::Table table, std::uint32_t slots) {
  const PerFrame& source = frame(table);
  words_.resize(slots);
  std::uint32_t known = std::min(slots, source.captured_slots);
  if (source.captured_words) {
    std::copy_n(source.captured_words, known, words_.begin());
  } else if (known != 0) {
    // The frame's fence has signalled and nothing else uses this buffer, so the read does not wait.
    Session session(driver_);
    session.bind_buffer(GL_COPY_READ_BUFFER, source.captured.name());
    session.gl.GetBufferSubData(GL_COPY_READ_BUFFER, 0, word_bytes(known), words_.data());
    if (!session.check_or_log("read the feedback")) known = 0;
  }
  std::ranges::fill(std::span(words_).subspan(known), 0);
  return words_;
}

}  // namespace texstream::gl
