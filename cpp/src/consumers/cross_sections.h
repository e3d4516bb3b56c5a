// Cross sections for every population and pressure, from one pass over the lines.
#pragma once

#include <memory>
#include <vector>

#include "lines/selection.h"
#include "physics/widths.h"
#include "summation/summation.h"

namespace px {

// What stays the same from condition to condition.
struct SpectrumModel {
  std::shared_ptr<const Grid> grid;
  SumSettings sum;
  Selection selection;
  std::vector<Species> species;
  Broadening broadening;
  bool emission = false;
  double threshold = 0;  // on |intensity|
};

class CrossSections final : public Consumer {
 public:
  CrossSections(std::shared_ptr<const SpectrumModel> model, Device* device);

  // Later batches are added to out[population][pressure][grid point].
  void begin(std::vector<std::shared_ptr<const Population>> populations, std::vector<double> pressures,
             double* out);
  void add(const Batch& batch, Control& control) override;
  // For lines that have been through the selection already.
  void add_selected(const std::vector<const Chunk*>& chunks, Control& control);

  const SelectionCounts& counts() const { return selector_.counts; }
  bool undersampled() const { return summation_.undersampled; }
  std::uint64_t below_threshold = 0;  // for every population
  std::uint64_t unscaled = 0;         // lines of unknown lower energy, left at S(296 K)

 private:
  struct Part {
    const Chunk* chunk;
    Intensities intensities;
    Widths widths;
    Buffer<double> from_device;
    std::vector<std::uint8_t> strong;
  };

  void add_group(const Chunk* const* chunks, std::size_t count, Control& control);
  void fill(Part& part, const Population& population, const RowWidths& rows, double pressure,
            Lines& lines) const;
  // A device knows nothing of the lines' own energies.
  bool on_device(const Population& population) const { return device_ && population.energy.empty(); }
  void load_device(std::size_t count);
  void run_device(std::size_t count, const Population& population);

  std::shared_ptr<const SpectrumModel> model_;
  Device* device_;
  Selector selector_;
  Summation summation_;
  std::vector<std::shared_ptr<const Population>> populations_;
  std::vector<RowWidths> row_widths_;
  std::vector<double> pressures_;
  double* out_ = nullptr;
  std::vector<Part> parts_;
};

}  // namespace px
