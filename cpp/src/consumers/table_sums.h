// Voigt cross sections in LTE at many conditions. Lines are held back until there are enough, whatever
// order they come in, and then sorted. Where they are dense they go to the lattice, and elsewhere to the
// walk.
#pragma once

#include <map>
#include <tuple>

#include "consumers/spectrum_model.h"
#include "lattice/lattice.h"
#include "summation/summation.h"

namespace px {

class TableSums {
 public:
  // Whether this way can serve the job, and is worth trying.
  static bool suits(const SpectrumModel& model, const Conditions& conditions);

  // All three have to outlive this.
  TableSums(const SpectrumModel& model, const Conditions& conditions, Summation& walk);

  // Returns the lines that it cannot take, which stay valid until the next call.
  std::vector<const Chunk*> add(const std::vector<const Chunk*>& chunks, Control& control);
  // Adds the lines that are still held to the outputs.
  void finish(Control& control);

 private:
  // Conditions at which the lines have the same centres.
  struct Round {
    double atmospheres, warming;  // the shift is atmospheres * (shift + warming * slope)
    lattice::Lattice lattice;
    bool is_vacuum;
  };
  // The lines of one species that have the same columns.
  struct Pile {
    lattice::ThermalLines lines;
    Range span;                                // of the wavenumbers
    double covered;                            // the sum of the chunks' own spans
    std::vector<lattice::Isotherm> isotherms;  // one for each population, with no pressures
    std::vector<Round> rounds;
  };
  // The species, the number of width terms, and whether there are shifts and slopes.
  using Kind = std::tuple<std::size_t, std::size_t, bool, bool>;
  // The lines of a chunk that go to one pile. Without `rows`, that is all of them.
  struct Share {
    Kind kind;
    Buffer<std::uint32_t> rows;
    Pile* pile = nullptr;
    std::size_t at = 0;
  };
  struct SparseLines {
    const Pile* pile;
    lattice::LineRange span;
  };
  struct Part : PreparedChunk {
    std::vector<Share> shares;
    Chunk left;
  };

  void share_out(Part& part) const;
  Pile& pile_of(const Kind& kind);
  void make_room(const Part& part, Share& share);
  void copy(const Part& part, const Share& share) const;
  bool is_ripe(const Pile& pile) const;
  void sum(const std::vector<Pile*>& piles, Control& control);
  void sort(lattice::ThermalLines& lines, const Control& control);
  void gather_in_order(const lattice::ThermalLines& lines, std::size_t first, const Control& control);
  std::vector<lattice::LineRange> dense_segments(const lattice::ThermalLines& lines, lattice::LineRange span,
                                                 const Round& round) const;
  void sum_round(const lattice::ThermalLines& lines, lattice::LineRange span, Round& round, Control& control);
  void sum_segments(const lattice::ThermalLines& lines, lattice::LineRange span, Round& round,
                    Control& control);
  void walk_together(std::vector<SparseLines> chunks, const Control& control);
  void walk(const lattice::ThermalLines& lines, lattice::LineRange span, const Round& round,
            const Control& control);
  void check_sampling(const lattice::ThermalLines& lines, lattice::LineRange span, const Round& round,
                      const Control& control);

  const SpectrumModel& model_;
  const Conditions& conditions_;
  Summation& walk_;
  bool forces_lattice_;
  Range temperatures_;
  double least_pressure_;  // above 0
  RowWidths least_rows_;   // over the temperatures

  std::vector<Part> parts_;
  std::map<Kind, Pile> piles_;
  Buffer<double> centres_;
  Buffer<std::uint32_t> order_;
  lattice::ThermalLines sorted_;
  lattice::Workspace space_;
};

}  // namespace px
