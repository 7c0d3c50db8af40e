// The BudgetSolver, which only looks at what has changed, against a slow model that looks at everything.
#include <algorithm>
#include <optional>
#include <random>

#include <gtest/gtest.h>

#include "residency/budget_sandbox.hpp"

namespace texstream::test {
namespace {

using residency::BudgetSolver;
using residency::ImageClaim;
using residency::Level;
using residency::MipChain;
using residency::no_level;
using residency::Score;
using residency::sharper_of;
using residency::SmallLevel;
using residency::to_small;

class RandomClaims {
 public:
  explicit RandomClaims(std::uint64_t seed) : random_(seed) {}

  std::uint32_t below(std::uint64_t count) { return static_cast<std::uint32_t>(random_() % count); }

  /// No two levels have the same size, so that the model never has to break a tie.
  std::unique_ptr<MipChain> chain() {
    auto chain = std::make_unique<MipChain>();
    std::uint64_t bytes = 0;
    for (std::uint32_t step = 0, count = 1 + below(6); step < count; ++step) {
      bytes += (std::uint64_t{1 + below(4U << step)} << 32U) + random_() % (1U << 24U);
      chain->image_bytes.insert(chain->image_bytes.begin(), bytes);
    }
    return chain;
  }

  ImageClaim claim(const MipChain& chain) {
    ImageClaim claim{.chain = &chain, .tail = static_cast<SmallLevel>(chain.image_bytes.size() - 1)};
    claim.priority = static_cast<Priority>(below(4));
    claim.visible = below(3) != 0;
    if (below(10) == 0) claim.pinned = to_small(below(claim.tail + 1U));
    claim.minimum = to_small(sharper_of(below(5) == 0 ? below(claim.tail + 1U) : no_level, claim.pinned));
    claim.wanted = to_small(sharper_of(below(claim.tail + 1U), claim.minimum));
    return claim;
  }

  BudgetSolver::Capacity capacity(std::size_t images) {
    const std::uint64_t bytes = std::uint64_t{below(images * (below(2) == 0 ? 4 : 30))} << 32U;
    return {bytes - bytes / 16, bytes};
  }

 private:
  std::mt19937_64 random_;
};

/// The rules, with no thought for speed.
struct SlowModel {
  std::vector<ImageClaim> claims;
  std::vector<Level> targets;
  BudgetSolver::Capacity capacity;

  [[nodiscard]] Score score(std::size_t image, Level level) const {
    std::uint64_t least = 0;
    for (const ImageClaim& claim : claims) least += claim.chain->bytes_at(std::min(claim.pinned, claim.tail));
    return priority_score(claims[image], level, least <= capacity.with_headroom);
  }
  [[nodiscard]] std::uint64_t size(std::size_t image, Level level) const {
    const ImageClaim& claim = claims[image];
    return claim.chain->bytes_at(level) - claim.chain->bytes_at(level == claim.tail ? no_level : level + 1);
  }
  [[nodiscard]] Level next_level(std::size_t image) const {
    return targets[image] == no_level ? claims[image].tail : targets[image] - 1;
  }
  /// True if `extra` bytes fit beside all granted levels of at least this score.
  [[nodiscard]] bool fits(Score least, std::uint64_t extra) const {
    for (std::size_t image = 0; image < claims.size(); ++image) {
      for (Level level = targets[image]; level <= claims[image].tail; ++level) {
        if (score(image, level) >= least) extra += size(image, level);
      }
    }
    return extra <= (least >= residency::score::unseen_tail ? capacity.with_headroom : capacity.bytes);
  }
  /// Of the images whose next level is wanted and fits, the one where it has the highest score and then is smallest.
  [[nodiscard]] std::optional<std::size_t> most_deserving() const {
    const auto merit = [&](std::size_t image) {
      return std::pair(score(image, next_level(image)), UINT64_MAX - size(image, next_level(image)));
    };
    std::optional<std::size_t> best;
    for (std::size_t image = 0; image < claims.size(); ++image) {
      if (targets[image] <= claims[image].wanted || !fits(merit(image).first, size(image, next_level(image)))) continue;
      if (!best || merit(image) > merit(*best)) best = image;
    }
    return best;
  }
};

class Solver : public testing::Test {
 protected:
  void start(std::uint64_t seed) {
    random.emplace(seed);
    solver.emplace();
    chains.clear();
    model = {};
    for (std::size_t image = 0, count = 1 + random->below(24); image < count; ++image) {
      model.claims.push_back(random->claim(*chains.emplace_back(random->chain())));
      model.targets.push_back(no_level);
      solver->set_claim(image_id(image), model.claims.back(), no_level);
    }
    model.capacity = random->capacity(chains.size());
  }

  /// Returns the targets.
  std::vector<Level> solve() {
    changed.clear();
    solver->solve(model.capacity, changed);
    std::vector<Level> targets(chains.size());
    for (std::size_t image = 0; image < chains.size(); ++image) targets[image] = solver->target(image_id(image));
    return targets;
  }

  void change_something() {
    if (random->below(4) == 0) model.capacity = random->capacity(chains.size());
    for (std::uint32_t count = random->below(4); count > 0; --count) {
      const std::size_t image = random->below(chains.size());
      const bool is_new = random->below(4) == 0;
      if (is_new) solver->remove(image_id(image));
      solver->set_claim(image_id(image), random->claim(*chains[image]), is_new ? no_level : model.targets[image]);
      model.targets[image] = solver->target(image_id(image));
    }
  }

  std::optional<RandomClaims> random;
  std::vector<std::unique_ptr<MipChain>> chains;
  std::optional<BudgetSolver> solver;
  std::vector<residency::ImageId> changed;
  SlowModel model;
};

TEST_F(Solver, FromNothingItGrantsWhatTheSlowModelGrants) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    start(seed);
    while (const auto image = model.most_deserving()) model.targets[*image] = model.next_level(*image);
    ASSERT_EQ(solve(), model.targets) << "seed " << seed;
  }
}

// With a history there is no single right answer, because equals keep what they have. So the model only looks for a
// level that should not be there, or for one that should.
TEST_F(Solver, AfterAnyChangeTheSlowModelFindsNothingToImprove) {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    start(seed);
    for (int round = 0; round < 20; ++round, change_something()) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", round " << round);
      const std::vector<Level> before = std::exchange(model.targets, solve());
      for (std::size_t image = 0; image < chains.size(); ++image) model.claims[image] = solver->claim(image_id(image));

      ASSERT_EQ(model.most_deserving(), std::nullopt);
      for (std::size_t image = 0; image < chains.size(); ++image) {
        const Level target = model.targets[image];
        ASSERT_TRUE(target == no_level || model.fits(model.score(image, target), 0)) << "image " << image;
        ASSERT_TRUE(target == before[image] || std::ranges::count(changed, image_id(image)) != 0) << "image " << image;
      }
      ASSERT_EQ(solve(), model.targets) << "the same claims keep their targets";
    }
  }
}

}  // namespace
}  // namespace texstream::test
