#include "image/tiff_file.hpp"

#include <cstdio>
#include <limits>

namespace texstream::image::tiff {
namespace {

TiffFile& self(void* handle) { return *static_cast<TiffFile*>(handle); }

}  // namespace

TiffFile::~TiffFile() {
  if (tiff_ != nullptr) TIFFClose(tiff_);
}

Result<void> TiffFile::open(const ImageLimits& limits) {
  const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(TIFFOpenOptionsAlloc(),
                                                                                 TIFFOpenOptionsFree);
  if (!options) return fail(ErrorCode::out_of_memory, "out of memory");
  // These handlers belong to this file alone. libtiff's global ones are the host's, and stay as they are.
  TIFFOpenOptionsSetErrorHandlerExtR(options.get(), on_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(options.get(), on_warning, this);
  const std::uint64_t most_bytes =
      std::clamp<std::uint64_t>(limits.max_decoded_bytes, 16_MiB, std::numeric_limits<tmsize_t>::max());
  TIFFOpenOptionsSetMaxSingleMemAlloc(options.get(), static_cast<tmsize_t>(most_bytes));

  const auto on_write = [](thandle_t, void*, tmsize_t) -> tmsize_t { return 0; };
  const auto on_close = [](thandle_t) { return 0; };
  const auto on_size = [](thandle_t handle) -> toff_t { return self(handle).size(); };
  const auto on_unmap = [](thandle_t, void*, toff_t) {};
  tiff_ = TIFFClientOpenExt("TIFF", "r", this, on_read, on_write, on_seek, on_close, on_size, on_map, on_unmap,
                            options.get());
  return check(tiff_ != nullptr);
}

Result<void> TiffFile::check(bool succeeded) {
  if (fault_) return *fault_;
  if (succeeded && !lost_texels_) return {};
  return fail(ErrorCode::damaged, "its TIFF data is damaged", message_[0] != '\0' ? ": " : "", message_.data());
}

tmsize_t TiffFile::on_read(thandle_t handle, void* out, tmsize_t count) {
  TiffFile& file = self(handle);
  const Result<Bytes> bytes =
      without_throwing([&] { return file.fetch_(file.position_, static_cast<std::uint64_t>(count)); });
  if (!bytes) {
    file.fault_ = bytes.error();
    return 0;
  }
  copy_bytes(*bytes, {static_cast<std::byte*>(out), bytes->size()});
  file.position_ += bytes->size();
  return count;
}

toff_t TiffFile::on_seek(thandle_t handle, toff_t offset, int origin) {
  TiffFile& file = self(handle);
  if (origin == SEEK_CUR) offset += file.position_;
  if (origin == SEEK_END) offset += file.size_;
  return file.position_ = offset;
}

// libtiff only reads from a mapping, though its type does not say so.
int TiffFile::on_map(thandle_t handle, void** bytes, toff_t* size) {
  const Bytes in_memory = self(handle).in_memory_;
  *bytes = const_cast<std::byte*>(in_memory.data());
  *size = in_memory.size();
  return in_memory.empty() ? 0 : 1;
}

int TiffFile::on_error(TIFF* /*tiff*/, void* handle, const char* /*module*/, const char* format, va_list arguments) {
  auto& message = self(handle).message_;
  static_cast<void>(std::vsnprintf(message.data(), message.size(), format, arguments));
  return 1;
}

// Most warnings are about tags that do not matter here. But the JPEG and fax decoders also only warn of missing data,
// and fill it in.
int TiffFile::on_warning(TIFF* /*tiff*/, void* handle, const char* /*module*/, const char* format, va_list arguments) {
  decltype(message_) warning{};
  static_cast<void>(std::vsnprintf(warning.data(), warning.size(), format, arguments));
  const std::string_view text = warning.data();
  if (text.find("Premature") != std::string_view::npos || text.find("premature") != std::string_view::npos) {
    self(handle).message_ = warning;
    self(handle).lost_texels_ = true;
  }
  return 1;
}

}  // namespace texstream::image::tiff
