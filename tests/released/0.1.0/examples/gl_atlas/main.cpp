// Four threads paint tiles into an OpenGL texture of the host's, while the render thread goes on drawing.
//
//   gl_atlas OUT.ppm
//
// value() ends the program with the error's message, which will do for an example.
#include <atomic>
#include <cstdio>
#include <thread>
#include <vector>

#include <texstream/gl/device.hpp>
#include <texstream/uploader.hpp>

#include "gl_host.hpp"

namespace {

namespace ts = texstream;
using namespace ts::literals;

constexpr unsigned tile_side = 32;
constexpr unsigned columns = 16;
constexpr unsigned tile_count = columns * columns;
constexpr unsigned atlas_side = columns * tile_side;
constexpr unsigned painter_count = 4;

/// A disc whose colour tells its place. It stands for a glyph or a thumbnail.
std::vector<std::byte> paint_tile(unsigned column, unsigned row) {
  std::vector<std::byte> texels;
  constexpr int radius = tile_side / 2;
  for (int y = -radius; y < radius; ++y) {
    for (int x = -radius; x < radius; ++x) {
      const unsigned inside = x * x + y * y < radius * radius ? 1 : 0;
      for (const unsigned value : {17 * column * inside, 17 * row * inside, 160 * inside, 255U}) {
        texels.push_back(static_cast<std::byte>(value));
      }
    }
  }
  return texels;
}

/// Runs on a thread that has no GL context.
void paint_tiles(ts::Uploader& uploader, ts::ImageHandle atlas, unsigned first, std::atomic<unsigned>& ended) {
  for (unsigned tile = first; tile < tile_count; tile += painter_count) {
    const unsigned column = tile % columns;
    const unsigned row = tile / columns;
    // [enqueue]
    const ts::Region region{.offset = {column * tile_side, row * tile_side}, .extent = {tile_side, tile_side}};
    const ts::Upload upload{.image = atlas, .region = region, .when_full = ts::WhenFull::block};
    const ts::Ticket ticket = uploader.enqueue(upload, ts::Texels::take(paint_tile(column, row))).value();
    ticket.on_end([&ended](const ts::Ticket& done) {
      done.result().value();
      ++ended;
    });
    // [/enqueue]
  }
}

GLuint create_texture() {
  GLuint texture = 0;
  glGenTextures(1, &texture);
  glBindTexture(GL_TEXTURE_2D, texture);
  glTexImage2D(GL_TEXTURE_2D, 0, GL_SRGB8_ALPHA8, atlas_side, atlas_side, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  return texture;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: gl_atlas OUT.ppm\n", stderr);
    return 2;
  }
  const GlHost host(atlas_side, atlas_side);
  const GLuint texture = create_texture();

  // [register]
  auto device = ts::gl::Device::attach({.loader = GlHost::load, .log = ts::log_to_stderr}).value();
  auto uploader = ts::Uploader::create(device, {.settings = {.bytes_per_frame = 64_KiB}}).value();
  const ts::TextureDesc desc{.format = ts::Format::rgba8_srgb, .extent = {atlas_side, atlas_side}};
  const ts::ImageHandle atlas = device.register_image(GL_TEXTURE_2D, texture, desc, "atlas").value();
  // [/register]

  std::atomic<unsigned> ended = 0;
  std::vector<std::thread> painters(painter_count);
  for (unsigned i = 0; i < painter_count; ++i) {
    painters[i] = std::thread([&, i] { paint_tiles(uploader, atlas, i, ended); });
  }
  while (ended < tile_count) {
    ts::Frame frame = uploader.begin_frame(device.upload_phase());
    host.draw_square(0, atlas_side);  // The texture is still bound: texstream leaves GL's state as it found it.
    uploader.end_frame(std::move(frame));
  }
  for (std::thread& painter : painters) painter.join();

  const ts::UploadStats stats = uploader.stats();
  std::printf("%u tiles, at most %u bytes in a frame\n", static_cast<unsigned>(stats.uploaded),
              static_cast<unsigned>(stats.peak_frame_bytes));
  device.destroy(atlas).value();
  glDeleteTextures(1, &texture);
  return host.save(argv[1]);
}
