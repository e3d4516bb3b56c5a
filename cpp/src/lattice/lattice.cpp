#include "lattice/lattice.h"

#include <algorithm>

#include "lattice/weak_lines.h"

namespace px::lattice {
namespace {

using std::size_t;
using std::uint32_t;

// A short stretch stays in the cache from one temperature to the next. Each thread needs about 16 bytes for
// each line of a long one.
constexpr size_t kShortestStretch = 1 << 16, kLongestStretch = 1 << 20;
// A thread that gets fewer lines than this would spend more on its own tables.
constexpr size_t kShortestPart = 20000;

}  // namespace

bool serves(const SumSettings& settings) {
  const Profile& profile = *settings.profile;
  const bool plain_voigt =
      (profile.kind == kVoigt || profile.kind == kHumlicek) && !profile.binned && !profile.pseudo;
  // Places are rounded to 1e-17, which changes the foot of a narrow Gaussian by up to 1e-9.
  return plain_voigt && settings.rtol >= 1e-8 && std::isfinite(settings.cutoff) && !settings.pedestal &&
         settings.wings.empty();
}

Range centres_served(const SumSettings& settings, Range alpha) {
  if (alpha.low < 5e-8) return {HUGE_VAL, 0};  // The rounding of places would show.
  // The cut-off has to be small beside the centre, so that ln(wavenumber) is nearly linear across it, and
  // within some hundred top boxes. It also has to lie well outside the Gaussian core, which ends by 9 widths.
  const double cutoff = settings.cutoff;
  return {std::max(4 * cutoff, cutoff / (4e5 * alpha.low)), cutoff / (40 * alpha.high)};
}

// A shift leaves the Doppler width off its place's by the share shift / wavenumber. That changes a profile
// by at most twice the drift, which happens where gamma is near alpha. The moments make up for the first
// order of it, so the square remains. So does the error of their second derivative, which Markov's
// inequality puts at 24,000 times the drift times the tolerance, at the very end of a short cell.
double greatest_drift(const SumSettings& settings) {
  return std::min(4e-5, 0.5 * std::sqrt(settings.rtol / 20));
}

Lattice::Lattice(const Grid& grid, const SumSettings& settings, std::vector<Isotherm> isotherms)
    : grid_(grid),
      settings_(settings),
      accuracy_(Accuracy::for_tables(settings, kOrder)),
      isotherms_(std::move(isotherms)) {
  // The hottest keep the most lines, and should not be the last tasks to start.
  std::stable_sort(isotherms_.begin(), isotherms_.end(),
                   [](const Isotherm& a, const Isotherm& b) { return a.temperature > b.temperature; });
}

size_t Lattice::lines_worth_a_sweep(Range centres) const {
  // By measurement, the work on each point and pressure is that on a line; a tenth more may be lost.
  constexpr size_t kLinesForAValue = 10;
  auto points_in = [&](double low, double high) { return grid_.index_of(high) - grid_.index_of(low); };
  const double middle = 0.5 * (centres.low + centres.high);
  return kLinesForAValue * isotherms_[0].pressures.size() *
         points_in(middle - settings_.cutoff, middle + settings_.cutoff);
}

// Each isotherm is a task. If that leaves threads idle, the lines are shared out too.
void Lattice::add(const ThermalLines& lines, LineRange span, Workspace& space, const Control& control) {
  const size_t parts =
      std::min((control.threads - 1) / isotherms_.size() + 1, span.size() / kShortestPart + 1);
  const size_t length =
      std::clamp(lines_worth_a_sweep({lines.centre[span.begin], lines.centre[span.end - 1]}),
                 kShortestStretch, kLongestStretch);
  const size_t stretches = std::max<size_t>(span.size() / (parts * length), 1) * parts;
  auto edge = [&](size_t stretch) { return span.begin + span.size() * stretch / stretches; };
  while (space.workers.size() < size_t(control.threads))
    space.workers.push_back(std::make_unique<Workspace::Worker>());
  if (space.stretches.size() < parts) space.stretches.resize(parts);
  for (size_t first = 0; first < stretches; first += parts) {
    for (size_t part = 0; part < parts; ++part)
      space.stretches[part].prepare(lines, {edge(first + part), edge(first + part + 1)}, grid_,
                                    settings_.cutoff, control);
    add_stretches(parts, space, control);
  }
}

void Lattice::add_stretches(size_t parts, Workspace& space, const Control& control) {
  const size_t count = isotherms_.size(), tasks = parts * count;
  if (tables_.size() < tasks) tables_.resize(tasks);
  if (space.sums.size() < tasks) space.sums.resize(tasks);
  // The stretches reach the same points, so only the first adds to the outputs at once.
  parallel_for(control, tasks, [&](size_t task, int thread) {
    const Isotherm& isotherm = isotherms_[task % count];
    const Stretch& stretch = space.stretches[task / count];
    const size_t points = stretch.point_places.size();
    if (task >= count) space.sums[task].assign(isotherm.outs.size() * points, 0.0);
    std::vector<double*> outs;
    for (double* out : isotherm.outs)
      outs.push_back(task < count ? out + stretch.first_point : &space.sums[task][outs.size() * points]);
    add_stretch(stretch, isotherm, tables_[task], *space.workers[thread], outs.data(), control);
    if (!keeps_tables) tables_[task] = {};
  });
  if (parts == 1) return;
  parallel_for(control, count, [&](size_t t, int) {
    for (size_t part = 1; part < parts; ++part) {
      const Stretch& stretch = space.stretches[part];
      const double* sum = space.sums[part * count + t].data();
      for (double* out : isotherms_[t].outs)
        for (size_t i = 0; i < stretch.point_places.size(); ++i) out[stretch.first_point + i] += *sum++;
    }
  });
}

void Lattice::add_stretch(const Stretch& stretch, const Isotherm& isotherm, Tables& tables,
                          Workspace::Worker& worker, double* const* outs, const Control& control) const {
  // Widths that go by the rows of one table are looked up only for the lines that stay.
  ChosenLines chosen{};
  Range widths{HUGE_VAL, 0};
  if (stretch.has_row.empty()) {
    widths_per_bar(*stretch.lines, stretch.span, isotherm, worker.widths);
    chosen.widths = worker.widths.data();
    widths = summation_kernels().range_of(chosen.widths, stretch.span.size());
  } else {
    chosen.widths = isotherm.row_widths[0].data();
    chosen.rows = &stretch.lines->rows[0][stretch.span.begin];
    for (size_t row = 0; row < stretch.has_row.size(); ++row)
      if (stretch.has_row[row])
        widths = {std::min(widths.low, chosen.widths[row]), std::max(widths.high, chosen.widths[row])};
  }
  cover(stretch, isotherm, widths, tables);
  drop_weak_lines(stretch, isotherm, widths, settings_.rtol, worker.kept);

  const size_t bands = tables.bands.size();
  for (size_t band = 0; band < bands; ++band) {
    Buffer<uint32_t>& own = bands == 1 ? worker.kept : worker.in_band;
    size_t count = worker.kept.size();
    if (bands > 1) {
      own.resize(count + 1);
      count = 0;
      const double low = tables.edges[band], high = tables.edges[band + 1];
      for (const uint32_t line : worker.kept) {
        const double width = chosen.width(line);
        own[count] = line;
        count += (width >= low) & (width < high);
      }
    }
    if (!count) continue;
    auto& operators = tables.bands[band];
    if (!operators)
      operators =
          std::make_unique<Operators>(accuracy_, spread_of(isotherm, tables, band), isotherm.pressures);
    chosen.lines = own.data();
    chosen.count = count;
    worker.sweep.add(stretch, chosen, isotherm, *operators, outs, control);
  }
}

Spread Lattice::spread_of(const Isotherm& isotherm, const Tables& tables, size_t band) const {
  const Range centres = tables.centres;
  return {isotherm.alpha,
          {tables.edges[band] / centres.high, tables.edges[band + 1] / centres.low},
          {std::log1p(settings_.cutoff / centres.high), -std::log1p(-settings_.cutoff / centres.low)}};
}

// Makes sure that the tables serve the stretch, and these widths.
void Lattice::cover(const Stretch& stretch, const Isotherm& isotherm, Range widths, Tables& tables) const {
  const Range own{stretch.centre[0], stretch.centre[stretch.span.size() - 1]};
  auto holds = [](Range outer, Range inner) { return outer.low < inner.low && inner.high < outer.high; };
  if (tables.segment == stretch.segment && holds(tables.widths, widths) && holds(tables.centres, own)) return;
  // Later lines will differ a little. Without room for that, the tables would be made again and again.
  constexpr double kRoom = 1.02, kRounding = 1 + 1e-9;
  tables.segment = stretch.segment;
  tables.widths = {std::min(tables.widths.low, widths.low / kRoom),
                   std::max(tables.widths.high, widths.high * kRoom)};
  const Range segment = wavenumbers_of(stretch.segment);
  const double reach = settings_.cutoff + 2 * stretch.greatest_shift;
  tables.centres = {
      std::min(own.low, std::max(segment.low, grid_.points()[0] - reach)) / kRounding,
      std::max(own.high, std::min(segment.high, grid_.points()[grid_.size() - 1] + reach)) * kRounding};

  for (size_t bands = 1;; ++bands) {
    tables.edges.assign(1, tables.widths.low);
    bool fits = true;
    for (size_t band = 0; band < bands && fits; ++band) {
      tables.edges.push_back(tables.widths.low *
                             std::pow(tables.widths.high / tables.widths.low, (band + 1.0) / bands) *
                             kRounding);
      fits = Operators::follow_widths(accuracy_, spread_of(isotherm, tables, band), isotherm.pressures);
    }
    if (!fits) continue;
    tables.bands.clear();
    tables.bands.resize(bands);
    return;
  }
}

}  // namespace px::lattice
