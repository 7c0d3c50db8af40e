#include "ktx2_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "trial.hpp"

namespace texstream::bench {

Ktx2File::Ktx2File(const std::filesystem::path& path) : file_(open(path.c_str(), O_RDONLY)) {
  if (file_ < 0) throw std::runtime_error("cannot open " + path.string());
  read(0, &header_, sizeof header_);
}

Ktx2File::~Ktx2File() { close(file_); }

void Ktx2File::keep_levels_up_to(std::uint32_t side) {
  for (; header_.levels > 1 && std::max(header_.width, header_.height) > side; --header_.levels) {
    header_.width = std::max(header_.width / 2, 1U);
    header_.height = std::max(header_.height / 2, 1U);
    std::shift_left(header_.level_index.begin(), header_.level_index.end(), 1);
  }
}

TextureDesc Ktx2File::desc() const {
  return {.format = Format{header_.format}, .extent = {header_.width, header_.height}, .levels = header_.levels};
}

void Ktx2File::read_into(std::byte* staging, Inflater& inflater) const {
  // The levels lie side by side, and zstd inflates a run of frames in one call.
  const std::uint64_t begin = header_.level_index.at(header_.levels - 1).offset;
  const std::uint64_t bytes = header_.level_index[0].offset + header_.level_index[0].bytes - begin;
  if (!is_compressed()) return read(begin, staging, bytes);
  if (inflater.compressed.size() < bytes) inflater.compressed.resize(bytes);
  read(begin, inflater.compressed.data(), bytes);
  const std::uint64_t size = chain_bytes(desc());
  if (ZSTD_decompressDCtx(inflater.context.get(), staging, size, inflater.compressed.data(), bytes) != size) {
    throw std::runtime_error("a KTX2 file does not inflate");
  }
}

void Ktx2File::read(std::uint64_t offset, void* out, std::uint64_t bytes) const {
  if (pread(file_, out, bytes, static_cast<off_t>(offset)) != static_cast<ssize_t>(bytes)) {
    throw std::runtime_error("a KTX2 file is cut short");
  }
}

}  // namespace texstream::bench
