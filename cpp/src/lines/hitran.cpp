#include "lines/hitran.h"

#include <cmath>

#include "io/fields.h"

namespace px {
namespace {

constexpr std::size_t kRecordLength = 160;

using Record = std::array<double, kColumnCount>;

constexpr Column kRecordColumns[] = {kWavenumber,  kEinsteinA, kLowerEnergy, kUpperG,
                                     kLowerG,      kIntensity, kAirWidth,    kSelfWidth,
                                     kAirExponent, kAirShift,  kUncertainty, kSpecies};

const double* const kPowers = powers_of_ten();

double any_number(const char* field, int width, const char* name, bool may_be_blank) {
  const std::string_view text = trim({field, static_cast<std::size_t>(width)});
  double value = 0;
  if (text.empty() ? !may_be_blank : !parse_number(text, value) || !(std::fabs(value) < 1e100))
    throw BadRow{std::string("the field of ") + name + " holds " + rows::quote(text) + ", not a number"};
  return value;
}

// The usual spelling has the point in its place and only digits after it.
template <int Width, int Decimals>
double fixed(const char* field, const char* name, bool may_be_blank = false) {
  constexpr int kPoint = Width - Decimals - 1;
  std::int64_t digits = 0;
  bool usual = field[kPoint] == '.', begun = false;
  const bool negative = kPoint == 1 && field[0] == '-';
  for (int i = 0; i < Width; ++i) {
    if (i == kPoint) continue;
    const unsigned digit = static_cast<unsigned char>(field[i]) - unsigned{'0'};
    const bool padding = i < kPoint && !begun && (field[i] == ' ' || negative);
    usual &= (digit < 10) | padding;
    begun |= !padding;
    digits = 10 * digits + (field[i] & (padding ? 0 : 15));
  }
  if (!usual) return any_number(field, Width, name, may_be_blank);
  return static_cast<double>(negative ? -digits : digits) / kPowers[Decimals];
}

// " 1.234E-05"
double scientific(const char* field, const char* name, bool may_be_blank) {
  bool usual = field[0] == ' ' && field[2] == '.' && field[6] == 'E' && ((field[7] - '+') & ~2) == 0;
  for (const int i : {1, 3, 4, 5, 8, 9}) usual &= is_digit(field[i]);
  if (!usual) return any_number(field, 10, name, may_be_blank);
  auto digit = [field](int i) { return field[i] - '0'; };
  return decimal(1000 * digit(1) + 100 * digit(3) + 10 * digit(4) + digit(5),
                 (10 * digit(8) + digit(9)) * (',' - field[7]) - 3, kPowers);
}

int species_of(const char* record) {
  const char tens = record[0] == ' ' ? '0' : record[0], code = record[2];
  const bool letter = code >= 'A' && code <= 'Z';
  if (!is_digit(tens) || !is_digit(record[1]) || !(letter || is_digit(code)))
    throw BadRow{"the record does not start with a molecule and an isotopologue number"};
  const int isotopologue = letter ? 11 + code - 'A' : code == '0' ? 10 : code - '0';
  return 100 * (10 * (tens - '0') + record[1] - '0') + isotopologue;
}

Record parse_record(std::string_view row) {
  if (row.size() < kRecordLength)
    throw BadRow{"the record has " + std::to_string(row.size()) + " characters, not 160"};
  const char* text = row.data();
  Record record{};
  record[kSpecies] = species_of(text);
  record[kWavenumber] = fixed<12, 6>(text + 3, "the wavenumber");
  record[kIntensity] = scientific(text + 15, "the intensity", false);
  record[kEinsteinA] = std::max(0.0, scientific(text + 25, "the Einstein coefficient", true));
  record[kAirWidth] = fixed<5, 4>(text + 35, "the air width");
  record[kSelfWidth] = fixed<5, 3>(text + 40, "the self width", true);
  record[kLowerEnergy] = fixed<10, 4>(text + 45, "the lower energy");
  record[kAirExponent] = fixed<4, 2>(text + 55, "the temperature exponent");
  record[kAirShift] = fixed<8, 6>(text + 59, "the pressure shift", true);
  record[kUpperG] = std::max(0.0, fixed<7, 1>(text + 146, "the upper degeneracy", true));
  record[kLowerG] = std::max(0.0, fixed<7, 1>(text + 153, "the lower degeneracy", true));
  if (record[kIntensity] < 0 || record[kAirWidth] < 0 || record[kSelfWidth] < 0)
    throw BadRow{"an intensity or a width is negative"};
  if (record[kLowerEnergy] < 0) record[kLowerEnergy] = NAN;
  // Error code k puts the position within 10^(1 - k).
  const int code = text[127] - '0';
  record[kUncertainty] = code >= 1 && code <= 9 ? 1 / kPowers[code - 1] : HUGE_VAL;
  return record;
}

}  // namespace

Mention Mentions::mention(std::string_view record, bool upper, double species, double energy,
                          double g) const {
  Mention result;
  std::memset(&result, ' ', sizeof result);
  result.species = static_cast<std::int32_t>(species);
  result.whole_energy = energy >= 0 && energy < 1e9 ? static_cast<std::int32_t>(energy) : -1;
  result.g = static_cast<float>(std::min(g, 1e30));
  result.is_upper = upper;
  record.copy(result.global, 15, upper ? 67 : 82);
  record.copy(result.local, 15, upper ? 97 : 112);
  if (upper && branch_) record.copy(result.lower_local, 15, 112);
  return result;
}

RowReport Mentions::read(const TextSpec& spec, bool skip_bad_rows, Control& control) {
  using Found = Run<std::pair<Mention, double>>;
  // Workers only look the index up; it grows between their rounds.
  auto parse = [this](std::string_view row, Found& found) {
    const Record record = parse_record(row);
    for (const bool upper : {false, true}) {
      const double energy = record[kLowerEnergy] + (upper ? record[kWavenumber] : 0);
      const Mention key = mention(row, upper, record[kSpecies], energy, record[upper ? kUpperG : kLowerG]);
      if (!index_.count(key)) found.items.emplace_back(key, energy);
    }
  };
  return for_each_part<Found>(spec, parse, skip_bad_rows, control, [this](Found& found) {
    for (const auto& [key, energy] : found.items)
      if (index_.try_emplace(key, mentions.size()).second) {
        mentions.push_back(key);
        energies.push_back(energy);
      }
  });
}

std::uint32_t Mentions::state_of(std::string_view record, bool upper, double species, double energy,
                                 double g) const {
  const auto found = index_.find(mention(record, upper, species, energy, g));
  if (found == index_.end() || found->second >= states.size())
    throw BadRow{"this record was not there when the run began"};
  return states[found->second];
}

void HitranParser::operator()(std::string_view row, Chunk& chunk) const {
  const Record record = parse_record(row);
  if (mentions) {
    const double species = record[kSpecies], energy = record[kLowerEnergy];
    const std::uint32_t lower = mentions->state_of(row, false, species, energy, record[kLowerG]);
    chunk.upper.push_back(
        mentions->state_of(row, true, species, energy + record[kWavenumber], record[kUpperG]));
    chunk.lower.push_back(lower);
  }
  for (const Column column : kRecordColumns) chunk[column].push_back(record[column]);
}

int first_species(const TextSpec& spec) {
  const Control control;
  RowReader<Chunk, HitranParser> reader(spec, {}, true, control);
  std::vector<Chunk> parts;
  while (!reader.finished()) {
    if (reader.read(1, parts, 0) && parts[0].size()) return static_cast<int>(parts[0][kSpecies][0]);
    if (reader.report.skipped) throw InputError(reader.report.first_skipped);
  }
  return 0;
}

}  // namespace px
