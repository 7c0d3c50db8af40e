#include "content/cook_folder.hpp"

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "content/cook_texture.hpp"
#include "content/names.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "image/codecs.hpp"
#include "image/mips.hpp"

namespace texstream::content {
namespace {

namespace fs = std::filesystem;

Result<void> list_into(const fs::path& folder, const std::string& prefix, std::vector<fs::path>& ancestors,
                       std::vector<Input>& inputs) {
  std::error_code error;
  fs::path real = fs::canonical(folder, error);
  if (error) return os::file_error(folder, error);
  if (std::ranges::count(ancestors, real) != 0) return {};
  ancestors.push_back(std::move(real));
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::string name = prefix + os::to_utf8(entry->path().filename());
    if (std::error_code ignored; entry->is_directory(ignored)) {
      TS_TRY(list_into(entry->path(), name + "/", ancestors, inputs));
    } else {
      inputs.push_back({normalize_name(name).value_or(name), entry->path()});
    }
  }
  if (error) return os::file_error(folder, error);
  ancestors.pop_back();
  return {};
}

// A file with such a name that does not open is a damaged texture, and not just some other file.
bool is_named_as_texture(const fs::path& path) {
  const std::u32string extension = fold_case(os::to_utf8(path.extension()));
  constexpr std::array extensions{U".ktx2", U".ktx",  U".basis", U".dds",  U".png", U".jpg",
                                  U".jpeg", U".tga",  U".bmp",   U".webp", U".hdr", U".exr",
                                  U".tif",  U".tiff", U".psd",   U".psb",  U".gif", U".astc"};
  const bool is_mac_attributes = os::to_utf8(path.filename()).starts_with("._");
  return std::ranges::count(extensions, extension) != 0 && !is_mac_attributes;
}

Result<bool> has_texture_signature(File& file, const DecodeOptions& options) {
  image::Buffer head(std::min(file.size(), image::decoder_head_bytes));
  TS_TRY(file.read(0, head));
  return image::is_texture(head, options);
}

struct Cooked {
  Digest digest{};
  Blob blob;
  bool unchanged = false;
  std::vector<std::string> warnings;
};

/// No value for a file that is not a texture.
using Outcome = Result<std::optional<Cooked>>;

/// Workers cook ahead as far as memory allows, while the calling thread writes the results in order.
class Pipeline {
 public:
  Pipeline(const std::vector<Input>& inputs, CookTarget& target, const CookOptions& options)
      : inputs_(inputs), target_(target), options_(options) {}
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  ~Pipeline() {
    update([this] { stopping_ = true; });
    for (std::thread& worker : workers_) worker.join();
  }

  Result<PackReport> run() {
    const std::size_t threads =
        options_.worker_threads != 0 ? options_.worker_threads : std::max(std::thread::hardware_concurrency(), 1U);
    while (workers_.size() < std::min(threads, inputs_.size())) workers_.emplace_back([this] { work(); });
    PackReport report;
    for (std::size_t index = 0; index < inputs_.size(); ++index) {
      TS_TRY(deliver(inputs_[index], take(index), report));
      update([&] {
        reserved_ -= std::exchange(reservations_[index], 0);
        next_to_write_ = index + 1;
      });
      if (options_.progress && !options_.progress({index + 1, inputs_.size(), inputs_[index].name})) {
        return fail(ErrorCode::cancelled, "cooking was cancelled");
      }
    }
    return report;
  }

 private:
  template <class Change>
  void update(Change change) {
    const std::scoped_lock lock(mutex_);
    change();
    changed_.notify_all();
  }

  Outcome take(std::size_t index) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return finished_.contains(index); });
    return std::move(finished_.extract(index).mapped());
  }

  Result<void> deliver(const Input& input, Outcome outcome, PackReport& report) {
    if (outcome && *outcome && std::exchange(last_written_, input.name) == input.name) {
      outcome = fail(ErrorCode::invalid_argument, "another file has the same name, but for its backslashes");
    }
    if (!outcome) {
      Error error = naming(os::to_utf8(input.path), std::move(outcome).error());
      if (!options_.keep_going) return error;
      report.failures.push_back(std::move(error));
    } else if (const std::optional<Cooked>& cooked = *outcome) {
      TS_TRY(target_.write(input, cooked->digest, cooked->blob, report));
      ++report.textures;
      report.unchanged += cooked->unchanged ? 1U : 0U;
      report.warnings.insert(report.warnings.end(), cooked->warnings.begin(), cooked->warnings.end());
    } else {
      ++report.skipped;
    }
    return {};
  }

  void work() {
    for (std::unique_lock lock(mutex_); !stopping_ && next_to_cook_ < inputs_.size();) {
      const std::size_t index = next_to_cook_++;
      lock.unlock();
      Outcome outcome = without_throwing([&] { return cook(index); });
      const std::uint64_t kept = outcome && *outcome ? (*outcome)->blob.bytes.capacity() : 0;
      lock.lock();
      reserved_ = reserved_ - std::exchange(reservations_[index], kept) + kept;
      finished_.emplace(index, std::move(outcome));
      changed_.notify_all();
    }
  }

  // The next to be written never waits, or those behind it could fill the memory and wait for it for ever.
  Result<void> reserve(std::size_t index, std::uint64_t bytes) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock,
                  [&] { return stopping_ || index == next_to_write_ || reserved_ + bytes <= options_.memory_bytes; });
    if (stopping_) return fail(ErrorCode::cancelled, "cooking was cancelled");
    reserved_ += reservations_[index] = bytes;
    return {};
  }

  Outcome cook(std::size_t index) {
    const Input& input = inputs_[index];
    const bool is_named = is_named_as_texture(input.path);
    // One File for the bytes, and another that the reader owns.
    Result<std::unique_ptr<File>> file = open_file(input.path);
    if (!file) {
      // Lock files and the like are often closed to us, and are no reason to stop.
      const bool may_be_texture = is_named || (is_transient(file.error().code) && !os::is_denied(input.path));
      return may_be_texture ? Outcome(std::move(file).error()) : std::nullopt;
    }
    TS_ASSIGN(const bool has_signature, has_texture_signature(**file, options_.decode));
    TS_ASSIGN(auto twin, open_file(input.path));
    image::Opened reader = open_image(std::move(twin), options_.decode);
    if (!reader) return is_named || has_signature ? Outcome(std::move(reader).error()) : std::nullopt;

    TS_TRY(normalize_name(input.name));
    TS_TRY(reserve(index, cooking_bytes((*reader)->info()) + 2 * (*file)->size()));
    TS_ASSIGN(Cooked cooked, cook_file(input, **file, *std::move(reader)));
    // Or the digest of one version might be kept with the texels of another.
    if (os::file_revision(input.path) != (*file)->revision())
      return fail(ErrorCode::interrupted, "it changed while it was being cooked");
    return cooked;
  }

  Result<Cooked> cook_file(const Input& input, File& file, std::unique_ptr<ImageReader> reader) const {
    const Recipe recipe = recipe_for(input.name, options_);
    Cooked cooked{.warnings = reader->info().warnings};
    TS_ASSIGN(cooked.digest, input_digest(file, recipe));
    // Basis Universal stays as it is, because only the device that loads it can say which format it should become.
    if (const std::optional<Error>& refusal = reader->info().refusal; refusal || reader->info().can_transcode) {
      if (refusal) cooked.warnings.push_back(concat(refusal->message, "; it is stored as it is"));
      image::Buffer bytes(file.size());
      TS_TRY(file.read(0, bytes));
      cooked.blob = target_.keep_file(std::move(bytes));
      return cooked;
    }
    // Nothing tells whether a host's Decoder still does what it did.
    if (std::optional<Blob> blob =
            options_.decode.decoders.empty() ? target_.reuse(input, cooked.digest) : std::nullopt) {
      cooked.blob = *std::move(blob);
      cooked.unchanged = true;
      return cooked;
    }
    TS_ASSIGN(const image::Decoded texture, cook_texture(std::move(reader), file.name(), recipe));
    if (!options_.decode.decoders.empty()) cooked.digest = {};
    TS_ASSIGN(cooked.blob, target_.encode(texture, cooked.digest));
    return cooked;
  }

  const std::vector<Input>& inputs_;
  CookTarget& target_;
  const CookOptions& options_;
  std::string last_written_;
  std::vector<std::thread> workers_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t next_to_cook_ = 0;
  std::size_t next_to_write_ = 0;
  std::map<std::size_t, Outcome> finished_;
  std::vector<std::uint64_t> reservations_ = std::vector<std::uint64_t>(inputs_.size());
  std::uint64_t reserved_ = 0;
  bool stopping_ = false;
};

}  // namespace

Result<std::vector<Input>> list_inputs(const fs::path& folder) {
  TS_TRY(open_folder(folder));
  std::vector<Input> inputs;
  std::vector<fs::path> ancestors;
  TS_TRY(list_into(folder, "", ancestors, inputs));
  std::ranges::sort(inputs, {}, [](const Input& input) { return std::tie(input.name, input.path); });
  return inputs;
}

Result<PackReport> cook_inputs(const std::vector<Input>& inputs, CookTarget& target, const CookOptions& options) {
  if (options.zstd_level < 0 || options.zstd_level > 22) {
    return fail(ErrorCode::invalid_argument, "the zstd level must be from 0 to 22, not ", options.zstd_level);
  }
  TS_TRY(image::check_alpha_cutoff(options.alpha_cutoff));
  return Pipeline(inputs, target, options).run();
}

}  // namespace texstream::content
