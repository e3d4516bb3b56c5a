#include "summation/offload.h"

#include <algorithm>
#include <unordered_map>

namespace px {
namespace {

using std::size_t;

class Recorder final : public Sink {
 public:
  Recorder(Device& device, const Scene& scene)
      : device_(device),
        grid_(scene.grid),
        accuracy_(scene.accuracy),
        bands_(scene.bands),
        table_(chebyshev(accuracy_.order)) {
    direct_pairs = 2048;
    const double *points = grid_.points(), *end = points + grid_.size(), cutoff = accuracy_.settings.cutoff;
    for (const Band* band : bands_) {
      band_offsets_.push_back(static_cast<int>(new_sources_.size()));
      const Lines& lines = band->lines;
      const double *first = points, *last = points;
      for (size_t i = 0; i < lines.size(); ++i) {
        const double centre = lines.centre[i];
        first = std::partition_point(first, end, [=](double x) { return centre - x > cutoff; });
        last = std::partition_point(last, end, [=](double x) { return x - centre <= cutoff; });
        new_sources_.push_back({centre, 0, lines.strength[i], lines.alpha[i], lines.gamma[i],
                                double(first - points), double(last - points)});
      }
    }
    lines_ = new_sources_.size();
  }

  // One launch has one shape per pressure, so it takes the most careful of the bands' shapes.
  void begin(const Scene& scene, double* out) {
    Shape shape = scene.regimes[0].shape;
    for (const Regime& regime : scene.regimes) {
      shape.far = std::max(shape.far, regime.shape.far);
      shape.middle = std::max(shape.middle, regime.shape.middle);
      shape.near = std::max(shape.near, regime.shape.near);
    }
    work_.shapes.push_back(shape);
    shape.kind = accuracy_.kind_at_points;
    work_.shapes.push_back(shape);
    out_ = out;
  }

  void add_at_nodes(const Box&, const Group& group) override { note(group, at_nodes_); }
  void add_at_points(const Box&, const Group& group, bool) override { note(group, at_points_); }

  const Series* settle(const Box& box, const Series*, Series&) override {
    const int shape = static_cast<int>(work_.shapes.size()) - 2;
    if (!at_nodes_.empty()) {
      add_tiles(box, true, table_.order, shape, at_nodes_);
      for (int i = 0; i < table_.order; ++i)
        work_.targets.push_back({box.start().origin,
                                 box.start().offset + (box.high - box.low) * 0.5 * (1 + table_.nodes[i]), 0,
                                 0, -1});
    }
    if (!at_points_.empty()) {
      add_tiles(box, false, box.last - box.first, shape + 1, at_points_);
      const double *points = grid_.points(), *edges = grid_.edges();
      for (size_t i = box.first; i < box.last; ++i)
        work_.targets.push_back({points[i], 0, edges[i] - points[i], edges[i + 1] - points[i], double(i)});
    }
    if (work_.targets.size() >= device_.batch_grid ||
        loaded_ + new_sources_.size() >= lines_ + device_.batch_lines)
      flush();
    return nullptr;
  }

  void spread(const Box&, const Series&) override {}

  void flush() {
    if (work_.tiles.empty()) return;
    if (!new_sources_.empty()) device_.load_sources(loaded_, new_sources_);
    loaded_ += new_sources_.size();
    new_sources_.clear();
    values_.resize(work_.targets.size());
    device_.accumulate(work_, values_.data());
    const double* value = values_.data();
    for (const auto& [box, at_nodes, out] : results_) {
      if (at_nodes) {
        Series series{0, box.low, box.high - box.low, {}};
        summation_kernels().fit_series(table_, value, series);
        spread_series(grid_, accuracy_.binned, box, series, out);
        value += table_.order;
      } else {
        for (size_t i = box.first; i < box.last; ++i) out[i] += *value++;
      }
    }
    results_.clear();
    work_.tiles.clear();
    work_.spans.clear();
    work_.targets.clear();
    if (loaded_ >= lines_ + device_.batch_lines) {
      loaded_ = lines_;
      known_proxies_.clear();
    }
  }

 private:
  struct Result {
    Box box;
    bool at_nodes;
    double* out;
  };

  Span proxies_of(const Group& group) {
    const std::uint64_t key = (std::uint64_t{group.band} << 32 | std::uint32_t(group.node)) << 10 |
                              group.positions << 5 | group.widths;
    const int count = group.positions * group.widths;
    const auto [entry, is_new] =
        known_proxies_.try_emplace(key, static_cast<int>(loaded_ + new_sources_.size()));
    if (is_new) {
      const Band& band = *bands_[group.band];
      band.make_proxies(group.node, group.positions, group.widths, proxies_);
      for (int i = 0; i < count; ++i)
        new_sources_.push_back({band.lines.centre[group.begin], proxies_.centre[i], proxies_.strength[i],
                                proxies_.alpha[i], proxies_.gamma[i], 0, double(grid_.size())});
    }
    return {entry->second, entry->second + count};
  }

  void note(const Group& group, std::vector<Span>& spans) {
    const int offset = band_offsets_[group.band];
    const Span span =
        group.positions ? proxies_of(group) : Span{offset + int(group.begin), offset + int(group.end)};
    if (!spans.empty() && spans.back().end == span.begin)
      spans.back().end = span.end;
    else
      spans.push_back(span);
  }

  void add_tiles(const Box& box, bool at_nodes, size_t targets, int shape, std::vector<Span>& spans) {
    for (size_t done = 0; done < targets; done += kTileTargets)
      work_.tiles.push_back({int(work_.targets.size() + done),
                             int(std::min<size_t>(kTileTargets, targets - done)), int(work_.spans.size()),
                             int(spans.size()), shape});
    work_.spans.insert(work_.spans.end(), spans.begin(), spans.end());
    spans.clear();
    results_.push_back({box, at_nodes, out_});
  }

  Device& device_;
  const Grid& grid_;
  const Accuracy& accuracy_;
  const std::vector<const Band*>& bands_;
  const Chebyshev& table_;
  std::vector<int> band_offsets_;
  size_t lines_ = 0, loaded_ = 0;
  std::vector<DeviceLine> new_sources_;
  std::unordered_map<std::uint64_t, int> known_proxies_;
  std::vector<Span> at_nodes_, at_points_;
  Work work_;
  std::vector<Result> results_;
  Buffer<double> values_;
  double* out_ = nullptr;
  Proxies proxies_;
};

}  // namespace

bool suits_a_device(const std::vector<Scene>& scenes) {
  const Accuracy& accuracy = scenes[0].accuracy;
  if (!accuracy.settings.pedestal) return true;
  if (accuracy.kind != kVoigt) return accuracy.kind != kHumlicek;
  for (const Scene& scene : scenes)
    for (size_t b = 0; b < scene.bands.size(); ++b) {
      const Shape& shape = scene.regimes[b].shape;
      const WidthBounds& widths = scene.bands[b]->widths;
      const double core = widths.alpha_high * std::sqrt(2 * shape.near);
      if (std::hypot(shape.cutoff, widths.gamma_low * shape.gamma_scale) < core) return false;
    }
  return true;
}

void offload(Device& device, const std::vector<Scene>& scenes, size_t first, size_t last, double* const* outs,
             const Control& control) {
  Recorder recorder(device, scenes[0]);
  for (size_t i = 0; i < scenes.size(); ++i) {
    recorder.begin(scenes[i], outs[i]);
    walk(scenes[i], first, last, recorder, control);
  }
  recorder.flush();
}

}  // namespace px
