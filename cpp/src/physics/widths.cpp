#include "physics/widths.h"

#include <algorithm>
#include <cmath>

#include "physics/constants.h"
#include "physics/kernels.h"

namespace px {

bool Broadening::needs_states() const {
  return !lifetime_width.empty() || std::any_of(tables.begin(), tables.end(), [](const auto& table) {
    return !table.row_of_lower.empty();
  });
}

RowWidths row_widths(const Broadening& broadening, double temperature) {
  RowWidths widths;
  for (const BroadeningTable& table : broadening.tables) {
    std::vector<double>& rows = widths.emplace_back(table.rows());
    for (std::size_t i = 0; i < table.gamma.size(); ++i)
      rows[i / table.terms] +=
          table.gamma[i] * std::pow(kReferenceTemperature / temperature, table.exponent[i]);
  }
  return widths;
}

void Widths::prepare(const Chunk& chunk, const Broadening& broadening) {
  chunk_ = &chunk;
  broadening_ = &broadening;
  rows_.resize(broadening.tables.size());
  for (std::size_t t = 0; t < rows_.size(); ++t) {
    const BroadeningTable& table = broadening.tables[t];
    Buffer<std::uint32_t>& rows = rows_[t];
    rows.resize(table.row_of_lower.empty() ? 0 : chunk.size());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = table.row_of_lower[chunk.lower[i]];
    for (auto recipe = table.recipes.rbegin(); recipe != table.recipes.rend(); ++recipe)
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::uint64_t upper = recipe->upper_code[chunk.upper[i]];
        const std::uint64_t lower = recipe->lower_code[chunk.lower[i]];
        if (!upper || !lower) continue;
        const auto found = recipe->rows.find(upper << 32 | lower);
        if (found != recipe->rows.end()) rows[i] = found->second;
      }
  }
}

void Widths::doppler(const std::vector<Species>& species, double temperature, Buffer<double>& out) const {
  const Chunk& chunk = *chunk_;
  if (broadening_->doppler == WidthSource::constant)
    return out.assign(chunk.size(), broadening_->doppler_constant);
  if (broadening_->doppler == WidthSource::column) {
    out = chunk[kDopplerWidth];
    return;
  }
  std::vector<double> factor;
  for (const Species& one : species)
    factor.push_back(std::sqrt(2 * kAvogadro * kBoltzmann * temperature * kLn2 / one.mass) / kLightSpeed);
  const std::size_t count = chunk.size();
  const double *wavenumber = chunk[kWavenumber].data(), only = factor[0];
  out.resize(count);
  if (chunk.has(kSpecies))
    for (std::size_t i = 0; i < count; ++i) out[i] = factor[species_index(chunk, i)] * wavenumber[i];
  else
    for (std::size_t i = 0; i < count; ++i) out[i] = only * wavenumber[i];
}

void Widths::lorentz(const RowWidths& rows, double temperature, double pressure, Buffer<double>& out) const {
  const Chunk& chunk = *chunk_;
  const Broadening& model = *broadening_;
  const std::size_t count = chunk.size();
  if (model.lorentz == WidthSource::constant) {
    out.assign(count, model.lorentz_constant);
  } else if (model.lorentz == WidthSource::column) {
    out = chunk[kLorentzWidth];
  } else {
    out.assign(count, 0.0);
    if (model.air_share > 0 || model.self_share > 0) {
      for (std::size_t i = 0; i < count; ++i)
        out[i] = model.air_share * chunk[kAirWidth][i] + model.self_share * chunk[kSelfWidth][i];
      // (296 / T)^n has the form of a Boltzmann factor with n for the energy.
      physics_kernels().thermal_product(count, out.data(), chunk[kAirExponent].data(), nullptr,
                                        std::log(temperature / kReferenceTemperature), pressure / kBarPerAtm,
                                        out.data());
    }
    for (std::size_t t = 0; t < rows.size(); ++t) {
      const double* widths = rows[t].data();
      const std::uint32_t* row = rows_[t].data();
      double* __restrict sum = out.data();
      if (rows_[t].empty())
        for (std::size_t i = 0; i < count; ++i) sum[i] += pressure * widths[0];
      else
        for (std::size_t i = 0; i < count; ++i) sum[i] += pressure * widths[row[i]];
    }
  }
  if (!model.lifetime_width.empty())
    for (std::size_t i = 0; i < count; ++i) out[i] += model.lifetime_width[chunk.upper[i]];
}

void Widths::centres(double pressure, Buffer<double>& out) const {
  const Chunk& chunk = *chunk_;
  out.resize(chunk.size());
  std::memcpy(out.data(), chunk[kWavenumber].data(), chunk.size() * sizeof(double));
  if (broadening_->shift_share == 0) return;
  const double factor = broadening_->shift_share * pressure / kBarPerAtm;
  for (std::size_t i = 0; i < out.size(); ++i) out[i] += factor * chunk[kAirShift][i];
}

}  // namespace px
