#include "physics/widths.h"

#include <algorithm>
#include <cmath>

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

void Widths::prepare_carried_widths() {
  const Chunk& chunk = *chunk_;
  const std::size_t count = chunk.size();
  std::size_t used = 0, by_air_exponent = SIZE_MAX;
  for (const CarriedGas& gas : broadening_->carried_widths) {
    // Gases that all go by air's exponent share a term, and so one exponential a line.
    const bool shares =
        std::isnan(gas.exponent) && (gas.gas == kAir || !chunk.has(gas_column(gas.gas, kGasExponent)));
    const bool is_new = !shares || by_air_exponent == SIZE_MAX;
    if (shares && is_new) by_air_exponent = used;
    if (is_new && ++used > terms_.size()) terms_.emplace_back();
    Term& term = terms_[shares ? by_air_exponent : used - 1];
    if (is_new) term.width.assign(count, 0.0);
    term.exponent.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      double width = chunk.gas_value(gas.gas, kGasWidth, i), exponent = gas.exponent;
      if (std::isnan(exponent) && width > 0) exponent = chunk.gas_value(gas.gas, kGasExponent, i);
      if (std::isnan(exponent)) exponent = chunk[kAirExponent][i];
      if (!(width > 0)) width = chunk[kAirWidth][i];
      term.width[i] += gas.share * (width > 0 ? width : broadening_->last_width);
      term.exponent[i] = std::isnan(exponent) ? kDefaultExponent : exponent;
    }
  }
  terms_.resize(used);
}

void Widths::prepare_shifts() {
  for (const GasField field : {kGasShift, kGasShiftSlope}) {
    Buffer<double>& sum = field == kGasShift ? shift_ : shift_slope_;
    sum.clear();
    for (const CarriedGas& gas : broadening_->carried_shifts) {
      const Buffer<double>& values = (*chunk_)[gas_column(gas.gas, field)];
      if (sum.empty()) sum.assign(values.size(), 0.0);
      for (std::size_t i = 0; i < values.size(); ++i)
        sum[i] += std::isnan(values[i]) ? 0 : gas.share * values[i];
    }
  }
}

void Widths::prepare(const Chunk& chunk, const Broadening& broadening) {
  chunk_ = &chunk;
  broadening_ = &broadening;
  prepare_carried_widths();
  prepare_shifts();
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
    scratch_.resize(terms_.empty() ? 0 : count);
    for (const Term& term : terms_) {
      // (296 / T)^n has the form of a Boltzmann factor with n for the energy.
      physics_kernels().thermal_product(count, term.width.data(), term.exponent.data(), nullptr,
                                        std::log(temperature / kReferenceTemperature), pressure / kBarPerAtm,
                                        scratch_.data());
      for (std::size_t i = 0; i < count; ++i) out[i] += scratch_[i];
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

void Widths::centres(double temperature, double pressure, Buffer<double>& out) const {
  const Chunk& chunk = *chunk_;
  out.resize(chunk.size());
  std::memcpy(out.data(), chunk[kWavenumber].data(), chunk.size() * sizeof(double));
  const double atmospheres = pressure / kBarPerAtm, warming = temperature - kReferenceTemperature;
  for (std::size_t i = 0; i < shift_.size(); ++i) out[i] += atmospheres * shift_[i];
  for (std::size_t i = 0; i < shift_slope_.size(); ++i) out[i] += atmospheres * warming * shift_slope_[i];
}

}  // namespace px
