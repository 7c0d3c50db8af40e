#include "content/cook_folder.hpp"

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include "content/cook_progress.hpp"
#include "content/cook_texture.hpp"
#include "content/names.hpp"
#include "content/shared_loops.hpp"
#include "core/error.hpp"
#include "core/os/file.hpp"
#include "core/os/folder.hpp"
#include "image/codecs.hpp"

namespace texstream::content {
namespace {

namespace fs = std::filesystem;

Result<void> list_into(const fs::path& folder, const std::string& prefix, std::vector<fs::path>& ancestors,
                       std::vector<Input>& inputs) {
  std::error_code error;
  fs::path real = os::real_path(folder, error);
  if (error) return os::file_error(folder, error);
  if (std::ranges::count(ancestors, real) != 0) return {};
  ancestors.push_back(std::move(real));
  for (const os::FolderEntry& entry : os::list_folder(folder, error)) {
    std::string name = prefix + os::to_utf8(entry.path.filename());
    if (entry.is_folder) {
      TS_TRY(list_into(entry.path, name + "/", ancestors, inputs));
    } else {
      inputs.push_back({normalize_name(name).value_or(name), entry.path});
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

std::vector<std::string_view> names_of(const std::vector<Input>& inputs) {
  std::vector<std::string_view> names(inputs.size());
  std::ranges::transform(inputs, names.begin(), [](const Input& input) { return std::string_view(input.name); });
  return names;
}

/// How long each input will take, in any unit. Encoding takes its time by the texel, which is worth reading every
/// header for. Without it, the size of the file is a fair guess.
std::vector<std::uint64_t> estimate_costs(const std::vector<Input>& inputs, bool compresses) {
  std::vector<std::uint64_t> costs;
  for (const Input& input : inputs) {
    std::uint64_t& cost = costs.emplace_back(1);
    if (!is_named_as_texture(input.path)) continue;
    Result<std::unique_ptr<File>> file = open_file(input.path);
    if (!file) continue;
    if (!compresses) {
      cost += (*file)->size();
    } else if (const image::Opened reader = open_image(*std::move(file)); reader && (*reader)->info().wants_mips) {
      const Extent extent = (*reader)->info().desc.extent;
      cost += std::uint64_t{extent.width} * extent.height;
    }
  }
  return costs;
}

struct Cooked {
  Digest digest{};
  Blob blob;
  bool unchanged = false;
  std::vector<std::string> warnings;
  /// For the report, unless the texture is unchanged and the options do not ask for those.
  std::optional<CookedTexture> entry;
};

/// No value for a file that is not a texture.
using Outcome = Result<std::optional<Cooked>>;

/// Workers cook ahead as far as memory allows, while the calling thread writes the results in order. A worker that
/// cannot start a texture helps to encode those of the others.
class Pipeline {
 public:
  Pipeline(const std::vector<Input>& inputs, CookTarget& target, const TextureCooker& cooker,
           const CookOptions& options)
      : inputs_(inputs),
        target_(target),
        cooker_(cooker),
        options_(options),
        chooser_(options, names_of(inputs)),
        progress_(options.progress ? estimate_costs(inputs, cooker.compresses())
                                   : std::vector<std::uint64_t>(inputs.size())) {}
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  ~Pipeline() {
    update([this] { stopping_ = true; });
    for (std::thread& worker : workers_) worker.join();
  }

  Result<PackReport> run() {
    const std::size_t threads =
        options_.worker_threads != 0 ? options_.worker_threads : std::max(std::thread::hardware_concurrency(), 1U);
    const std::size_t useful = cooker_.compresses() ? threads : std::min(threads, inputs_.size());
    while (workers_.size() < useful) workers_.emplace_back([this] { work(); });
    PackReport report;
    for (std::size_t index = 0; index < inputs_.size(); ++index) {
      TS_TRY(wait_for(index));
      TS_TRY(deliver(inputs_[index], take(index), report));
      update([&] {
        reserved_ -= std::exchange(reservations_[index], 0);
        next_to_write_ = index + 1;
      });
      TS_TRY(tell_progress(index + 1, inputs_[index]));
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

  static Error cancelled() { return fail(ErrorCode::cancelled, "cooking was cancelled"); }

  Result<void> tell_progress(std::size_t done, const Input& input) const {
    if (options_.progress && !options_.progress({done, inputs_.size(), input.name, progress_.fraction()}))
      return cancelled();
    return {};
  }

  Result<void> wait_for(std::size_t index) {
    const auto is_finished = [&] { return finished_.contains(index); };
    std::unique_lock lock(mutex_);
    while (options_.progress_interval && !changed_.wait_for(lock, *options_.progress_interval, is_finished)) {
      lock.unlock();
      TS_TRY(tell_progress(index, inputs_[index]));
      lock.lock();
    }
    changed_.wait(lock, is_finished);
    return {};
  }

  Outcome take(std::size_t index) {
    const std::scoped_lock lock(mutex_);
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
      if (cooked->entry) report.entries.emplace_back(*cooked->entry).name = input.name;
    } else {
      ++report.skipped;
    }
    return {};
  }

  void work() {
    std::unique_lock lock(mutex_);
    while (!stopping_ && next_to_cook_ < inputs_.size()) {
      const std::size_t index = next_to_cook_++;
      lock.unlock();
      Outcome outcome = without_throwing([&] { return cook(index); });
      const std::uint64_t kept = outcome && *outcome ? (*outcome)->blob.bytes.capacity() : 0;
      progress_.advance(index, 1);
      lock.lock();
      reserved_ = reserved_ - std::exchange(reservations_[index], kept) + kept;
      finished_.emplace(index, std::move(outcome));
      changed_.notify_all();
    }
    loops_.help_until(lock, [this] { return stopping_.load(); });
  }

  // The next to be written never waits, or those behind it could fill the memory and wait for it for ever.
  Result<void> reserve(std::size_t index, std::uint64_t bytes) {
    std::unique_lock lock(mutex_);
    loops_.help_until(
        lock, [&] { return stopping_ || index == next_to_write_ || reserved_ + bytes <= options_.memory_bytes; });
    if (stopping_) return cancelled();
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
    TS_ASSIGN(Cooked cooked, cook_file(index, **file, **reader));
    // Or the digest of one version might be kept with the texels of another.
    if (os::file_revision(input.path) != (*file)->revision())
      return fail(ErrorCode::interrupted, "it changed while it was being cooked");
    return cooked;
  }

  Result<Cooked> cook_file(std::size_t index, File& file, ImageReader& reader) {
    const Input& input = inputs_[index];
    const ContentChoice choice = chooser_.choose(input.name);
    Cooked cooked{.warnings = reader.info().warnings};
    TS_ASSIGN(cooked.digest, cooker_.input_digest(file, choice));
    // Basis Universal stays as it is, because only the device that loads it can say which format it should become.
    if (const std::optional<Error>& refusal = reader.info().refusal; refusal || reader.info().can_transcode) {
      if (refusal) cooked.warnings.push_back(concat(refusal->message, "; it is stored as it is"));
      image::Buffer bytes(file.size());
      TS_TRY(file.read(0, bytes));
      cooked.blob = target_.keep_file(std::move(bytes));
      cooked.entry = {
          .reason = "the file is kept whole", .desc = reader.info().desc, .stored_bytes = cooked.blob.bytes.size()};
      return cooked;
    }
    // Nothing tells whether a host's Decoder still does what it did.
    if (std::optional<Blob> blob =
            options_.decode.decoders.empty() ? target_.reuse(input, cooked.digest) : std::nullopt) {
      cooked.blob = *std::move(blob);
      cooked.unchanged = true;
      if (options_.report_unchanged) {
        TS_ASSIGN(cooked.entry, describe_unchanged(input, reader, choice, cooked.blob));
      }
      progress_.leave_out(index);
      return cooked;
    }
    const auto parallel_for = [&](std::size_t count, const SharedLoops::Body& body) {
      return encode_bands(index, count, body);
    };
    TS_ASSIGN(const TextureCooker::Output output, cooker_.cook(reader, file.name(), choice, parallel_for));
    if (!options_.decode.decoders.empty()) cooked.digest = {};
    TS_ASSIGN(cooked.blob, target_.encode(output.texture, cooked.digest));
    cooked.entry = output.entry;
    cooked.entry->stored_bytes = cooked.blob.bytes.size();
    return cooked;
  }

  Result<CookedTexture> describe_unchanged(const Input& input, ImageReader& reader, const ContentChoice& choice,
                                           const Blob& blob) const {
    TS_ASSIGN(const Reused reused, target_.open_reused(input, blob));
    TS_ASSIGN(CookedTexture entry, cooker_.describe(reader, choice, *reused.reader));
    entry.stored_bytes = reused.stored_bytes;
    entry.unchanged = true;
    return entry;
  }

  Result<void> encode_bands(std::size_t index, std::size_t count, const SharedLoops::Body& encode_band) {
    return loops_.run(count, [&](std::size_t band) -> Result<void> {
      if (stopping_) return cancelled();
      progress_.advance(index, static_cast<double>(band) / static_cast<double>(count));
      return encode_band(band);
    });
  }

  const std::vector<Input>& inputs_;
  CookTarget& target_;
  const TextureCooker& cooker_;
  const CookOptions& options_;
  ContentChooser chooser_;
  CookProgress progress_;
  std::string last_written_;
  std::vector<std::thread> workers_;

  std::mutex mutex_;
  std::condition_variable changed_;
  SharedLoops loops_{mutex_, changed_};
  std::size_t next_to_cook_ = 0;
  std::size_t next_to_write_ = 0;
  std::map<std::size_t, Outcome> finished_;
  std::vector<std::uint64_t> reservations_ = std::vector<std::uint64_t>(inputs_.size());
  std::uint64_t reserved_ = 0;
  /// Set with the mutex held. Encoding reads it without.
  std::atomic<bool> stopping_ = false;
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
  if (options.progress_interval && options.progress_interval->count() <= 0) {
    return fail(ErrorCode::invalid_argument, "the progress interval must be above 0");
  }
  TS_ASSIGN(const TextureCooker cooker, TextureCooker::make(options));
  return Pipeline(inputs, target, cooker, options).run();
}

}  // namespace texstream::content
