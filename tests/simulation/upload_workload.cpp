#include "simulation/upload_workload.hpp"

#include <cstring>

#include "core/arithmetic.hpp"
#include "simulation/heap_faults.hpp"
#include "simulation/sim_source.hpp"

namespace texstream::sim {
namespace {

Bytes random_bytes(Chance& chance, std::size_t size) {
  Bytes bytes(round_up(size, 8));
  for (std::size_t at = 0; at < size; at += 8) {
    const std::uint64_t word = chance.next();
    std::memcpy(&bytes[at], &word, 8);
  }
  bytes.resize(size);
  return bytes;
}

std::uint64_t row_bytes(Format format, const Region& region) {
  return packed_bytes(format, {region.extent.width, 1, 1});
}

// Spreads packed rows out, with nothing after the last.
Bytes padded(const Bytes& texels, std::size_t row_size, std::size_t rows, std::size_t row_pitch,
             std::size_t slice_pitch) {
  Bytes spread;
  for (std::size_t row = 0; row < texels.size() / row_size; ++row) {
    spread.resize(row / rows * slice_pitch + row % rows * row_pitch + row_size);
    std::memcpy(&spread[spread.size() - row_size], &texels[row * row_size], row_size);
  }
  return spread;
}

const OwnedTexture* owned_texture(const auto& owner) {
  if (const auto* dynamic = std::get_if<DynamicTexture>(&owner)) return dynamic;
  return std::get_if<RenderTarget>(&owner);
}

}  // namespace

UploadWorkload::~UploadWorkload() {
  while (!canvases_.empty()) destroy();
}

void UploadWorkload::create() {
  Chance& chance = stage_.chance;
  const Format format = chance.of({Format::rgba8_unorm, Format::r8_unorm, Format::rgb32_float, Format::bc1_rgba_unorm,
                                   Format::d16_unorm, Format::d24_unorm_s8_uint});
  const bool is_plain = format_info(format).aspect == Aspect::color && format != Format::bc1_rgba_unorm;
  const TextureDesc desc = random_desc(chance, is_plain ? random_shape(chance) : Shape::d2, format, 24);
  const auto add = [this](ImageHandle image, auto owner) {
    canvases_.push_back({image, std::move(owner), TexelStore(require(stage_.device.describe(image))), {}});
    canvases_.back().model.clear();
  };
  const auto add_owned = [&](auto made) {
    require(made || made.error().code != ErrorCode::timeout, "room for an owned texture never comes");
    if (const ImageHandle image = made ? made->image() : ImageHandle{}) add(image, *std::move(made));
  };
  switch (chance.below(3)) {
    case 0:
      return add(stage_.device.context().images().add(stage_.device.gpu().host_image(desc), "host image"),
                 std::monostate{});
    case 1: return add_owned(DynamicTexture::create(stage_.streamer, {desc}));
    default:
      return add_owned(
          RenderTarget::create(stage_.streamer, {.extent = {desc.extent.width, desc.extent.height}, .mips = true}));
  }
}

void UploadWorkload::destroy() {
  std::swap(stage_.chance.among(canvases_), canvases_.back());
  if (!owned_texture(canvases_.back().owner)) require(stage_.device.context().destroy_image(canvases_.back().image));
  canvases_.pop_back();
}

Region UploadWorkload::random_region(const TextureDesc& desc) const {
  Chance& chance = stage_.chance;
  Region region = level_region(desc, chance.one_in(2) ? 0 : chance.below(desc.levels));
  const auto narrow = [&](std::uint32_t& start, std::uint32_t& size, std::uint32_t block) {
    if (chance.one_in(3)) return;
    start = chance.below(size) / block * block;
    size = std::min(size - start, static_cast<std::uint32_t>(round_up(chance.between(1, size), block)));
  };
  narrow(region.offset.x, region.extent.width, format_info(desc.format).block_width);
  narrow(region.offset.y, region.extent.height, format_info(desc.format).block_height);
  narrow(region.offset.z, region.extent.depth, 1);
  return region;
}

void UploadWorkload::write(Canvas& canvas, Frame* frame) {
  Chance& chance = stage_.chance;
  const FormatInfo& format = format_info(canvas.model.desc().format);
  const Region region = random_region(canvas.model.desc());
  const TexelLayout layout{region.extent.width + chance.of({0U, 0U, 5U}),
                           region.extent.height + chance.of({0U, 0U, 4U}), chance.of({1U, 4U, 8U})};
  const Bytes texels = random_bytes(chance, packed_bytes(format.format, region.extent));
  const std::size_t row_pitch = round_up(packed_bytes(format.format, {layout.row_length, 1, 1}), layout.row_alignment);
  Bytes source = padded(texels, row_bytes(format.format, region), divide_up(region.extent.height, format.block_height),
                        row_pitch, row_pitch * divide_up(layout.image_height, format.block_height));
  track(canvas, region, texels,
        send({canvas.image, region, layout, static_cast<Priority>(chance.below(4))}, std::move(source), frame));
}

Result<Ticket> UploadWorkload::send(const Upload& upload, Bytes source, Frame* frame) {
  Uploader& uploader = stage_.streamer.uploader();
  Chance& chance = stage_.chance;
  const auto enqueue = [&](Texels texels) {
    return with_heap_faults(chance, [&] { return uploader.enqueue(upload, std::move(texels)); });
  };
  if (frame && chance.one_in(4)) {
    return with_heap_faults(chance, [&] { return uploader.write_now(*frame, upload, source); });
  }
  if (chance.one_in(3)) return enqueue(Texels::copy(source));
  if (chance.one_in(2)) return enqueue(Texels::take(std::move(source)));
  ++counts_.open_loans;
  const auto loan = std::make_shared<Bytes>(std::move(source));
  // Spoiled on return, so that a late read shows.
  return enqueue(Texels::borrow(*loan, [loan, &counts = counts_] {
    std::ranges::fill(*loan, std::byte{0xDD});
    --counts.open_loans;
  }));
}

void UploadWorkload::reserve(const Canvas& canvas) {
  const Format format = canvas.model.desc().format;
  const Region region = random_region(canvas.model.desc());
  const Upload upload{canvas.image, region, {}, static_cast<Priority>(stage_.chance.below(4))};
  Result<Reservation> space =
      with_heap_faults(stage_.chance, [&] { return stage_.streamer.uploader().reserve(upload); });
  if (!space) return;
  Bytes texels = random_bytes(stage_.chance, packed_bytes(format, region.extent));
  const std::size_t row_size = row_bytes(format, region);
  std::ranges::copy(padded(texels, row_size, 1, 0, space->row_pitch()), space->bytes().begin());
  reserved_.push_back({canvas.image, region, std::move(texels), *std::move(space)});
}

void UploadWorkload::commit() {
  Reserved reserved = std::move(reserved_.back());
  reserved_.pop_back();
  if (stage_.chance.one_in(5)) return;
  const Result<Ticket> ticket = stage_.streamer.uploader().enqueue(std::move(reserved.reservation));
  const auto canvas = std::ranges::find(canvases_, reserved.image, &Canvas::image);
  if (canvas == canvases_.end()) return require(!ticket, "an upload to a destroyed image was accepted");
  track(*canvas, reserved.region, std::move(reserved.texels), ticket);
}

void UploadWorkload::commit_all() {
  while (!reserved_.empty()) commit();
}

void UploadWorkload::track(Canvas& canvas, const Region& region, Bytes texels, const Result<Ticket>& ticket) {
  if (!ticket) {
    const ErrorCode code = ticket.error().code;
    return require(code == ErrorCode::busy || code == ErrorCode::device_lost || code == ErrorCode::out_of_memory,
                   "a good upload was refused: ", ticket.error().message);
  }
  ++counts_.open_tickets;
  ticket->on_end([&counts = counts_, ended = std::make_shared<bool>(false)](const Ticket& each) {
    require(!std::exchange(*ended, true) && each.state() != TicketState::pending,
            "a ticket ends twice, or while pending");
    --counts.open_tickets;
  });
  canvas.writes.push_back({region, std::move(texels), *ticket});
}

void UploadWorkload::update_model(Canvas& canvas) const {
  const FormatInfo& format = format_info(canvas.model.desc().format);
  for (; !canvas.writes.empty() && canvas.writes.front().ticket.state() != TicketState::pending;
       canvas.writes.pop_front()) {
    const auto& [region, texels, ticket] = canvas.writes.front();
    require(ticket.state() != TicketState::failed || !stage_.device.status(), "an upload to a live image failed");
    // A superseded write counts too: whatever replaced it must cover it.
    if (ticket.result()) canvas.model.write(region, format.aspect, texels, row_bytes(format.format, region));
  }
}

void UploadWorkload::act(Frame* frame) {
  Chance& chance = stage_.chance;
  if (canvases_.size() <= chance.below(3)) return create();
  Canvas& canvas = chance.among(canvases_);
  update_model(canvas);
  const std::uint32_t roll = chance.below(100);
  if (roll < 2) return destroy();
  if (roll < 12) return reserve(canvas);
  if (roll < 24) return reserved_.empty() ? void() : commit();
  if (roll < 34) return canvas.writes.empty() ? void() : void(chance.among(canvas.writes).ticket.cancel());
  write(canvas, frame);
}

void UploadWorkload::act_on_another_thread() {
  if (canvases_.empty()) return;
  Canvas& canvas = stage_.chance.among(canvases_);
  if (canvas.writes.empty() || !stage_.chance.one_in(4)) return write(canvas, nullptr);
  stage_.chance.among(canvas.writes).ticket.cancel();
}

void UploadWorkload::draw(Frame& frame) {
  for (Canvas& canvas : canvases_) {
    if (auto* target = std::get_if<RenderTarget>(&canvas.owner); target && target->begin_rendering(frame)) {
      require(stage_.chance.one_in(2) ? target->end_rendering(frame) : target->generate_mips(frame));
    }
    const OwnedTexture* owned = owned_texture(canvas.owner);
    if (!owned) continue;
    stage_.draw(
        owned->index(), 0,
        [own = require(stage_.device.context().find_image(canvas.image))](const SimImage& image, const gpu::SlotInfo&) {
          require(&image == own, "an owned texture's index shows another image");
        });
  }
}

void UploadWorkload::require_arrived() {
  for (Canvas& canvas : canvases_) {
    update_model(canvas);
    require(canvas.writes.empty(), "an upload never ends");
    const auto* image = static_cast<const SimImage*>(require(stage_.device.context().find_image(canvas.image)));
    for (std::uint32_t level = 0; level < canvas.model.desc().levels; ++level) {
      require(image->texels.level(level) == canvas.model.level(level), "an image differs from the sequential model");
    }
  }
}

}  // namespace texstream::sim
