#include "lines/hitran.h"

#include <cmath>

namespace px {
namespace {

double energy_of(const Record& record, bool upper) {
  return record[kLowerEnergy] + (upper ? record[kWavenumber] : 0);
}

}  // namespace

Mention Mentions::mention(const Record& record, bool upper) const {
  const double energy = energy_of(record, upper);
  Mention result;
  std::memset(&result, ' ', sizeof result);
  result.species = static_cast<std::int32_t>(record[kSpecies]);
  result.whole_energy = energy >= 0 && energy < 1e9 ? static_cast<std::int32_t>(energy) : -1;
  result.g = static_cast<float>(std::min(record[upper ? kUpperG : kLowerG], 1e30));
  result.is_upper = upper;
  auto copy = [&](char* to, RecordField::Kind field) {
    std::memcpy(to, record.quanta + field * kQuantaLength, kQuantaLength);
  };
  copy(result.global, upper ? RecordField::kUpperGlobal : RecordField::kLowerGlobal);
  copy(result.local, upper ? RecordField::kUpperLocal : RecordField::kLowerLocal);
  if (upper && branch_) copy(result.lower_local, RecordField::kLowerLocal);
  return result;
}

RowReport Mentions::read(const TextSpec& spec, const RecordFormat& format, bool skip_bad_rows,
                         Control& control) {
  struct Found {
    Run<std::pair<Mention, double>> fresh;
    Run<std::uint32_t> known;
    std::uint64_t outside = 0;
    void clear() {
      fresh.clear();
      known.clear();
      outside = 0;
    }
    void prepend(const Found& other) {
      fresh.prepend(other.fresh);
      known.prepend(other.known);
      outside += other.outside;
    }
  };
  // Workers only look the index up; it grows between their rounds.
  auto parse = [&](std::string_view row, Found& found) {
    Record record;
    if (!parse_record(row, format, record)) return;
    if (!covers(record)) {
      ++found.outside;
      return;
    }
    for (const bool upper : {false, true}) {
      const Mention key = mention(record, upper);
      if (const auto entry = index_.find(key); entry != index_.end())
        found.known.items.push_back(entry->second);
      else
        found.fresh.items.emplace_back(key, energy_of(record, upper));
    }
  };
  return for_each_part<Found>(spec, parse, skip_bad_rows, control, [this](Found& found) {
    for (const auto& [key, energy] : found.fresh.items) {
      const auto [entry, is_new] = index_.try_emplace(key, mentions.size());
      if (is_new) {
        mentions.push_back(key);
        energies.push_back(energy);
        lines.push_back(0);
      }
      ++lines[entry->second];
    }
    for (const std::uint32_t known : found.known.items) ++lines[known];
    lines_outside += found.outside;
  });
}

std::uint32_t Mentions::state_of(const Record& record, bool upper) const {
  if (!covers(record)) return 0;
  const auto found = index_.find(mention(record, upper));
  if (found == index_.end() || found->second >= states.size())
    throw BadRow{"this record was not there when the run began"};
  return states[found->second];
}

void HitranParser::operator()(std::string_view row, Chunk& chunk) const {
  Record record;
  if (!parse_record(row, *format, record)) return;
  if (mentions) {
    const std::uint32_t lower = mentions->state_of(record, false);
    chunk.upper.push_back(mentions->state_of(record, true));
    chunk.lower.push_back(lower);
  }
  append_record(record, *format, chunk);
}

Chunk first_records(const TextSpec& spec, const RecordFormat& format, bool skip_bad_rows) {
  const Control control;
  RowReader<Chunk, HitranParser> reader(spec, {&format, nullptr}, true, control);
  std::vector<Chunk> parts;
  while (!reader.finished()) {
    if (reader.read(1, parts, 0) && parts[0].size()) return parts[0];
    if (reader.report.skipped && (!skip_bad_rows || reader.finished()))
      throw InputError(reader.report.first_skipped);
  }
  return {};
}

}  // namespace px
