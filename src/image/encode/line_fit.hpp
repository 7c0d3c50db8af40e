// Fitting a line through the colours of a block, which is how every BC format stores them.
#pragma once

#include "image/encode/lanes.hpp"

namespace texstream::image::encode {

template <std::size_t N>
using Color = std::array<Floats, N>;

/// The 16 texels of a block, with N channels each.
template <std::size_t N>
using Texels = std::array<Color<N>, 16>;

/// One number for each texel.
using PerTexel = std::array<Floats, 16>;

/// The two endpoints of a subset.
template <std::size_t N>
using Line = std::array<Color<N>, 2>;

template <std::size_t N>
TS_INLINE Floats dot(const Color<N>& a, const Color<N>& b) {
  Floats sum = a[0] * b[0];
  for (std::size_t c = 1; c < N; ++c) sum += a[c] * b[c];
  return sum;
}

template <std::size_t N>
TS_INLINE Color<N> difference(const Color<N>& a, const Color<N>& b) {
  Color<N> result;
  for (std::size_t c = 0; c < N; ++c) result[c] = a[c] - b[c];
  return result;
}

template <class T, std::size_t N>
TS_INLINE std::array<T, N> select(const Less& condition, const std::array<T, N>& yes, const std::array<T, N>& no) {
  std::array<T, N> result;
  for (std::size_t i = 0; i < N; ++i) result[i] = select(condition, yes[i], no[i]);
  return result;
}

/// The sums from which the mean and the covariance of a set of texels follow.
template <std::size_t N>
struct Moments {
  Floats count = 0.F;
  Color<N> sums = {};
  /// Of each pair of channels. Only [a][b] with b <= a is used.
  std::array<Color<N>, N> products = {};

  TS_INLINE void add(const Color<N>& texel, const Floats& weight) {
    count += weight;
    for (std::size_t a = 0; a < N; ++a) {
      const Floats weighted = texel[a] * weight;
      sums[a] += weighted;
      for (std::size_t b = 0; b <= a; ++b) products[a][b] += weighted * texel[b];
    }
  }

  TS_INLINE void remove(const Moments& part) {
    count = count - part.count;
    for (std::size_t a = 0; a < N; ++a) {
      sums[a] = sums[a] - part.sums[a];
      for (std::size_t b = 0; b <= a; ++b) products[a][b] = products[a][b] - part.products[a][b];
    }
  }
};

/// The direction in which a set of texels varies most.
template <std::size_t N>
struct PrincipalAxis {
  Color<N> mean;
  /// Its length is arbitrary, and 0 if the texels are all alike.
  Color<N> direction;
  /// The sums of the texels' squared distances from the mean: along the axis, and away from it.
  Floats along;
  Floats away;
};

/// Uses power iteration, starting from the channel that varies most.
template <std::size_t N>
TS_INLINE PrincipalAxis<N> principal_axis(const Moments<N>& moments, int iterations) {
  PrincipalAxis<N> axis;
  const Floats share = 1.F / moments.count;
  std::array<Color<N>, N> covariance;
  Floats total = 0.F;
  for (std::size_t a = 0; a < N; ++a) {
    axis.mean[a] = moments.sums[a] * share;
    for (std::size_t b = 0; b <= a; ++b) {
      covariance[a][b] = covariance[b][a] = moments.products[a][b] - axis.mean[a] * moments.sums[b];
    }
    total += abs(covariance[a][a]);
  }
  Color<N> next = covariance[0];
  Floats widest = covariance[0][0];
  for (std::size_t c = 1; c < N; ++c) {
    next = select(covariance[c][c] > widest, covariance[c], next);
    widest = max(covariance[c][c], widest);
  }
  // Dividing by the total keeps the direction's length near 1, with no square root.
  const Floats scale = select(total > 0.01F, 1.F / max(total, 0.01F), 0.F);
  for (int iteration = 0; iteration < iterations; ++iteration) {
    for (std::size_t c = 0; c < N; ++c) axis.direction[c] = next[c] * scale;
    for (std::size_t c = 0; c < N; ++c) next[c] = dot(covariance[c], axis.direction);
  }
  axis.along = dot(next, axis.direction) / max(dot(axis.direction, axis.direction), 1e-12F);
  axis.away = total - axis.along;
  return axis;
}

/// The piece of the principal axis that spans a subset. `member` is 1 for the subset's texels and 0 for the others.
template <std::size_t N>
TS_INLINE Line<N> spanning_line(const Texels<N>& texels, const PerTexel& member) {
  // Sums of large values would lose the small differences between them, so all is measured from texel 0.
  Moments<N> moments;
  for (std::size_t i = 0; i < 16; ++i) moments.add(difference(texels[i], texels[0]), member[i]);
  PrincipalAxis<N> axis = principal_axis(moments, 4);
  for (std::size_t c = 0; c < N; ++c) axis.mean[c] += texels[0][c];

  Floats least = 0.F;
  Floats most = 0.F;
  for (std::size_t i = 0; i < 16; ++i) {
    const Floats position = dot(difference(texels[i], axis.mean), axis.direction) * member[i];
    least = min(position, least);
    most = max(position, most);
  }
  const Floats scale = 1.F / max(dot(axis.direction, axis.direction), 1e-12F);
  Line<N> line;
  for (std::size_t c = 0; c < N; ++c) {
    line[0][c] = axis.mean[c] + axis.direction[c] * (least * scale);
    line[1][c] = axis.mean[c] + axis.direction[c] * (most * scale);
  }
  return line;
}

/// Finds the endpoints with the least squared error, given where between them each texel lies.
template <std::size_t N>
class LeastSquares {
 public:
  /// `position` runs from 0 at the first endpoint to 1 at the second.
  TS_INLINE void add(const Color<N>& texel, const Floats& position, const Floats& weight) {
    const Floats weighted = position * weight;
    weights_ += weight;
    positions_ += weighted;
    squared_positions_ += weighted * position;
    for (std::size_t c = 0; c < N; ++c) {
      values_[c] += texel[c] * weight;
      products_[c] += texel[c] * weighted;
    }
  }

  /// If all texels lie at one position, both endpoints are their mean.
  [[nodiscard]] TS_INLINE Line<N> solve() const {
    const Floats share = 1.F / weights_;
    const Floats mean_position = positions_ * share;
    const Floats variance = squared_positions_ * share - square(mean_position);
    const Floats scale = select(variance > 1e-5F, 1.F / max(variance, 1e-5F), 0.F);
    Line<N> line;
    for (std::size_t c = 0; c < N; ++c) {
      const Floats mean = values_[c] * share;
      const Floats slope = (products_[c] * share - mean * mean_position) * scale;
      line[0][c] = mean - slope * mean_position;
      line[1][c] = line[0][c] + slope;
    }
    return line;
  }

 private:
  Floats weights_ = 0.F;
  Floats positions_ = 0.F;
  Floats squared_positions_ = 0.F;
  Color<N> values_ = {};
  Color<N> products_ = {};
};

/// Where a BC6H or BC7 index lies between its endpoints, from 0 to 1. Their tables of weights hold just these values.
TS_INLINE Floats position_of(const Floats& index, float last_index) {
  return round(index * (64 / last_index)) * (1.F / 64);
}

}  // namespace texstream::image::encode
