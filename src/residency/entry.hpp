// All that the streamer knows of one texture. Each state owns exactly what it needs.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>

#include <texstream/key.hpp>
#include <texstream/texture.hpp>

#include "core/pool.hpp"
#include "gpu/resource.hpp"
#include "residency/allotter.hpp"
#include "residency/demand.hpp"

namespace texstream::residency {

class LevelLoad;
class OpenTask;
struct OpenFile;

/// The parts of a request that make it a texture of its own. Textures share these.
struct Recipe {
  Content content = Content::color;
  Shape shape = Shape::d2;
  ImportOptions import;
  SamplerDesc sampler;
  Placeholder placeholder = Placeholder::black;
  SlotMode slot = SlotMode::stable;

  friend bool operator==(const Recipe&, const Recipe&) = default;
};

/// One version of a file, as its header describes it.
struct Edition {
  std::shared_ptr<const Chain> chain;
  const gpu::Sampler* sampler = nullptr;
  std::uint64_t revision = 0;
  std::uint64_t scratch_bytes = 0;
  ReadUnit unit = ReadUnit::level;

  [[nodiscard]] bool same_texels(const Edition& other) const {
    return chain->desc == other.chain->desc && revision == other.revision && unit == other.unit &&
           scratch_bytes >= other.scratch_bytes;
  }
};

/// A complete image, which the texture's slot points at.
struct Shown {
  std::unique_ptr<gpu::Image> image;
  Level level = 0;
  /// During a reload, the edition that this image is of.
  std::unique_ptr<Edition> outdated;
};

// What a streamed texture is doing.

/// Nothing; or waiting its turn, if the Ledger finds that it lacks levels.
struct Idle {};
struct WaitingToOpen {};
struct Opening {
  OpenTask* task = nullptr;
};
struct Changing {
  std::shared_ptr<LevelLoad> load;
};
/// After a passing fault.
struct BackingOff {
  std::uint64_t until_frame = 0;
  bool reopen = false;
};
/// What it lacks does not fit, and nothing can make way. It tries again when that may have changed.
struct Stalled {};
/// Evicted, until it is used.
struct Dormant {};
/// Streamer::flush() is loading it on the render thread.
struct Flushing {};
using Work = std::variant<Idle, WaitingToOpen, Opening, Changing, BackingOff, Stalled, Dormant, Flushing>;

struct Fault {
  Error error;
  /// In a row. A permanent fault means that the source is out of reach, and the texture keeps the levels it has.
  std::uint32_t attempts = 0;

  /// It has been reported, and nobody should wait for it any more.
  [[nodiscard]] bool persists() const { return attempts >= attempts_until_reported; }
  static constexpr std::uint32_t attempts_until_reported = 6;
};

// What a texture is.

struct NullKey {};
struct Streamed {
  Work work = WaitingToOpen{};
  std::optional<Edition> edition = std::nullopt;
  std::optional<Shown> shown = std::nullopt;
  /// Kept while more levels are expected.
  std::shared_ptr<OpenFile> file = nullptr;
  std::unique_ptr<Fault> fault = nullptr;

  template <class Kind>
  [[nodiscard]] bool is() const {
    return std::holds_alternative<Kind>(work);
  }
  /// It shows the edition that further levels would come from.
  [[nodiscard]] bool is_current() const { return shown && !shown->outdated; }
  [[nodiscard]] const Edition& shown_edition() const { return shown->outdated ? *shown->outdated : *edition; }
  [[nodiscard]] bool is_cut_off() const { return fault && !is_transient(fault->error.code); }
};
struct Failed {
  Error error;
  /// Its smallest image is larger than the whole budget, so a larger budget mends it.
  bool awaits_budget = false;
};
/// A render target or dynamic texture. Its image is in the device's pool.
struct Owned {
  ImageHandle handle;
  gpu::Image* image = nullptr;
  const gpu::Sampler* sampler = nullptr;
};

/// Sums that the Ledger keeps, and each texture's share of them.
struct Tally {
  /// GPU bytes once its change, if any, is complete.
  std::uint64_t settled = 0;
  /// What its grant, or an unseen texture's first tail, would add to that.
  std::uint64_t missing = 0;
  std::uint64_t missing_unseen = 0;
  /// The least that it can show with, and the same if it is unseen and not evicted.
  std::uint64_t least = 0;
  std::uint64_t least_unseen = 0;
  /// What cannot be evicted: an owned texture's, and a pinned one's.
  std::uint64_t owned = 0;
  std::uint64_t pinned = 0;
  std::uint64_t full = 0;
  std::uint64_t pending_bytes = 0;
  /// What it holds beyond its share, and will give up once its reload or back-off is over.
  std::uint64_t overdue = 0;
};

struct Entry : Claim {
  Entry(Key its_key, const Recipe& its_recipe, const Residency& its_residency, Demand its_demand)
      : key(its_key), recipe(&its_recipe), residency(its_residency), demand(its_demand) {}

  Texture handle;
  Key key;
  const Recipe* recipe;
  std::uint32_t holders = 1;
  Residency residency;
  Demand demand;
  std::optional<ShaderIndex> slot;
  std::variant<NullKey, Streamed, Failed, Owned> state;

  // The Ledger's.
  Tally tally;
  TextureState counted_as = TextureState::empty;
  bool counted_pending = false;
  bool was_resident = false;
  /// Its place in line for work, among those that can give memory, and by when it was seen.
  Hook<Entry> in_line;
  Hook<Entry> among_victims;
  Hook<Entry> by_recency;

  /// The headers' warnings have been logged.
  bool warned = false;

  [[nodiscard]] Streamed* streamed() { return std::get_if<Streamed>(&state); }
  [[nodiscard]] const Streamed* streamed() const { return std::get_if<Streamed>(&state); }
  [[nodiscard]] const Chain* chain() const {
    return streamed() && streamed()->edition ? streamed()->edition->chain.get() : nullptr;
  }
};

using Entries = Pool<Texture, Entry>;

}  // namespace texstream::residency
