#pragma once

#include <memory>
#include <optional>

#include "core/scratch_pool.hpp"
#include "residency/opener.hpp"
#include "upload/engine.hpp"

namespace texstream::residency {

/// Makes a texture's next image: levels that the old image has are copied on the GPU, and the others are read.
class LevelLoad final : public upload::Transfer {
 public:
  /// Hears the outcome, under the lock.
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void on_loaded(LevelLoad& load) = 0;
    virtual void on_load_failed(LevelLoad& load, Error error) = 0;
  };

  struct Services {
    upload::Engine& upload;
    Opener& opener;
    ScratchPool& scratch;
    Listener& listener;
    Tracer* tracer;
  };

  /// What the load would do, for deciding whether it may.
  struct Plan {
    Plan(const Entry& entry, Level new_level, bool copies_levels);

    Texture texture;
    Key key;
    const Recipe* recipe;
    Edition edition;
    Level level;
    /// The level that shows now, if it is of this edition.
    std::optional<Level> old_level;
    /// Levels from `level` up to this one are read; the rest come from `old_image`.
    Level first_copied;
    gpu::Image* old_image = nullptr;

    [[nodiscard]] std::uint64_t memory_bytes() const { return edition.chain->costs[level]; }
    [[nodiscard]] std::uint64_t read_bytes() const;
    /// The buffer that texels wait in between decoding and staging.
    [[nodiscard]] std::uint64_t buffer_bytes() const;
    [[nodiscard]] std::uint64_t decoded_bytes() const {
      return level < first_copied ? buffer_bytes() + edition.scratch_bytes : 0;
    }
  };

  struct Means {
    Charge memory;
    Charge decoded;
    /// If null, the load opens the file again.
    std::shared_ptr<OpenFile> file;
    /// Another load is expected, so the file is handed back.
    bool keep_file = false;
  };

  /// Why a failure came before any texel was read.
  enum class Trouble : std::uint8_t { none, cannot_open, file_changed };

  LevelLoad(const Services& services, Plan plan, Means means);
  ~LevelLoad() override;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] Level level() const { return plan_.level; }
  [[nodiscard]] bool adds_levels() const { return !plan_.old_level || plan_.level < *plan_.old_level; }

  // Once no worker has it.
  [[nodiscard]] Trouble trouble() const { return is_with_worker() ? Trouble::none : trouble_; }
  [[nodiscard]] std::unique_ptr<gpu::Image> take_image() { return std::move(image_); }
  [[nodiscard]] std::shared_ptr<OpenFile> take_file() { return std::move(means_.file); }

  Result<void> allocate() override;
  Result<void> prepare() override;
  Result<void> fill(upload::ByteRange range, std::span<std::byte> out) override;
  Result<gpu::Image*> target() override;
  void complete(gpu::Batch& batch) override;
  void on_recorded() override { services_.listener.on_loaded(*this); }
  void on_failed(const Error& error) override { services_.listener.on_load_failed(*this, error); }
  void release_source() override;

 private:
  [[nodiscard]] TraceScope trace(LoadStage stage, std::uint64_t bytes) const;
  void learn_name();
  Result<void> reopen();
  Result<void> create_image();
  Result<void> read(upload::ByteRange range, std::span<std::byte> out);
  /// The whole levels at the start of `range`.
  [[nodiscard]] upload::ByteRange whole_levels_in(upload::ByteRange range) const;
  Result<void> decode(upload::ByteRange range, std::span<std::byte> out);
  Result<void> decode_from(std::uint64_t position);
  Result<void> copy_decoded(upload::ByteRange range, std::span<std::byte> out);

  Services services_;
  Plan plan_;
  Means means_;
  std::string name_;
  Trouble trouble_ = Trouble::none;
  std::unique_ptr<gpu::Image> image_;
  std::unique_ptr<ScratchBuffer> buffer_;
  /// The part of the stream that `buffer_` holds.
  upload::ByteRange buffered_;
};

}  // namespace texstream::residency
