// HITRAN's 160-character records, and the states that their quanta name.
#pragma once

#include <array>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "io/rows.h"
#include "lines/chunk.h"

namespace px {

// How one end of a line names its state. Several mentions may mean one state.
struct Mention {
  std::int32_t species, whole_energy;  // the energy tells apart states with incomplete quanta
  float g;
  char is_upper;
  char global[15], local[15];
  char lower_local[15];  // of an upper state whose J follows from the branch; else blank
  char padding[2];

  bool operator==(const Mention& other) const { return !std::memcmp(this, &other, sizeof other); }
};

// Every distinct mention in a line list.
class Mentions {
 public:
  explicit Mentions(bool upper_needs_branch) : branch_(upper_needs_branch) {}

  RowReport read(const TextSpec& spec, bool skip_bad_rows, Control& control);
  std::uint32_t state_of(std::string_view record, bool upper, double species, double energy, double g) const;

  std::vector<Mention> mentions;
  std::vector<double> energies;       // as first met; NaN where unknown
  std::vector<std::uint32_t> states;  // set by the caller, one for each mention

 private:
  struct Hash {
    std::size_t operator()(const Mention& mention) const {
      return std::hash<std::string_view>()({reinterpret_cast<const char*>(&mention), sizeof mention});
    }
  };
  Mention mention(std::string_view record, bool upper, double species, double energy, double g) const;

  bool branch_;
  std::unordered_map<Mention, std::uint32_t, Hash> index_;
};

struct HitranParser {
  const Mentions* mentions = nullptr;  // with these, lines are linked to states
  void operator()(std::string_view record, Chunk& chunk) const;
};

// 100 * molecule + isotopologue of the first record, or 0 if there is none.
int first_species(const TextSpec& spec);

}  // namespace px
