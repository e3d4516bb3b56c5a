// Opens line lists without Python. It finds the usual files of a data set, and no more: labels,
// filters and the finer broadening recipes are the package's.
#include "api/line_list.h"

#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <set>

#include "io/fields.h"
#include "lines/pass.h"
#include "physics/constants.h"
#include "physics/kernels.h"
#include "physics/thermal.h"

namespace pyexocross {
namespace {

namespace fs = std::filesystem;
using Row = std::array<double, 3>;

using px::kDefaultExponent;
using px::kDefaultWidth;

// The first `count` numbers of each row. With a `code`, only of the rows that start with it.
std::vector<Row> read_table(const std::string& path, int count, std::string_view code = {},
                            bool skip_others = true) {
  auto parse = [=](std::string_view text, px::Parsed<Row>& rows) {
    px::Fields fields(text);
    std::string_view field;
    const bool wanted = code.empty() || (fields.next(field) && field == code);
    Row row{};
    for (int i = 0; i < count; ++i)
      if (!fields.next(field) || !px::parse_number(field, row[i]) || !std::isfinite(row[i]))
        throw px::BadRow{"the row lacks a number"};
    if (row[0] < 0) throw px::BadRow{"the first number is negative"};
    if (!wanted && !skip_others)
      throw px::BadRow{"only a0 rows can be used here; simplify the broadening to skip the others"};
    if (wanted) rows.items.push_back(row);
  };
  std::vector<Row> table;
  px::Control control;
  px::for_each_part<px::Parsed<Row>>({path}, parse, false, control, [&](px::Parsed<Row>& rows) {
    table.insert(table.end(), rows.items.begin(), rows.items.end());
  });
  require(!table.empty(), path + ": the file has no usable rows");
  return table;
}

PartitionTable read_partition(const std::string& path) {
  PartitionTable table{path, {}, {}};
  std::vector<Row> rows = read_table(path, 2);
  std::sort(rows.begin(), rows.end());
  for (const Row& row : rows) {
    if (row[0] == 0 || row[1] == 0) continue;
    require(row[1] > 0 && (table.values.empty() || row[0] > table.temperatures.back()),
            path + ": a temperature is repeated, or Q is negative");
    table.temperatures.push_back(row[0]);
    table.values.push_back(row[1]);
  }
  return table;
}

bool ends_with(const std::string& text, const std::string& end) {
  return text.size() >= end.size() && text.compare(text.size() - end.size(), end.size(), end) == 0;
}

// The files of one data set.
class Folder {
 public:
  explicit Folder(const std::string& path) : path_(path) {
    std::error_code failure;
    for (const auto& entry : fs::directory_iterator(path_, failure)) {
      const std::string name = entry.path().filename().string();
      if (name[0] != '.') names_.insert(ends_with(name, ".bz2") ? name.substr(0, name.size() - 4) : name);
    }
    if (failure) throw px::FileError(failure.value(), path);
    for (const std::string& name : names_) {
      if (!ends_with(name, ".states")) continue;
      require(stem_.empty(), path + ": the folder holds more than one states file");
      stem_ = name.substr(0, name.size() - 7);
    }
    require(!stem_.empty(), path + ": the folder holds no states file");
  }

  // Empty if there is none.
  std::string file(const std::string& suffix) const {
    if (!names_.count(stem_ + suffix)) return "";
    const std::string plain = (path_ / (stem_ + suffix)).string();
    return fs::exists(plain) ? plain : plain + ".bz2";
  }

  std::string isotopologue() const { return stem_.substr(0, stem_.find("__")); }

  std::vector<std::string> transitions(double low, double high) const {
    std::vector<std::string> paths;
    bool split = false;
    for (const std::string& name : names_) {
      unsigned from = 0, to = 0;
      int end = 0;
      if (name.compare(0, stem_.size(), stem_) != 0) continue;
      const std::string suffix = name.substr(stem_.size());
      if (std::sscanf(suffix.c_str(), "__%9u-%9u.trans%n", &from, &to, &end) != 2 ||
          size_t(end) != suffix.size())
        continue;
      split = true;
      if (to > low && from <= high) paths.push_back(file(suffix));
    }
    require(split == file(".trans").empty(),
            path_.string() + ": expected either one transitions file, or split ones");
    return split ? paths : std::vector{file(".trans")};
  }

  std::string broadening(const std::string& gas) const {
    const std::string name = isotopologue() + "__" + gas + ".broad";
    for (const fs::path& path : {path_ / name, path_ / ".." / name})
      if (fs::exists(path)) return path.string();
    throw px::InputError(path_.string() + ": no file " + name + " in this folder or beside it");
  }

 private:
  fs::path path_;
  std::set<std::string> names_;
  std::string stem_;
};

double declared_mass(const Folder& folder) {
  for (const char* suffix : {".def.json", ".adef.json", ".def"}) {
    if (folder.file(suffix).empty()) continue;
    const std::string text = px::read_whole({folder.file(suffix)}, px::Control());
    std::size_t at = text.find("\"mass_in_Da\"");
    if (at == text.npos && (at = text.find("Isotopologue mass")) != text.npos) at = text.rfind('\n', at);
    at = text.find_first_of("0123456789", at);
    double mass = 0, nucleons = 0;
    if (at == text.npos ||
        !px::parse_number(text.substr(at, text.find_first_not_of("0123456789.", at) - at), mass))
      continue;
    const std::string name = folder.isotopologue();
    for (std::size_t start = 0; start != name.npos; start = name.find('-', start + 1)) {
      int number = 0, count = 1;
      if (std::sscanf(name.c_str() + start + (start > 0), "%3d%*[A-Za-z]%2d", &number, &count) >= 1)
        nucleons += number * (count > 0 ? count : 1);  // The next hyphen reads as a sign.
    }
    require(nucleons == 0 || std::fabs(mass - nucleons) < 0.5,
            folder.file(suffix) + ": the mass does not suit " + name + "; give the mass");
    return mass;
  }
  throw px::InputError(folder.file(".states") + ": no definition gives the mass; give it");
}

px::BroadeningTable broadening_table(const Folder& folder, const Broadener& gas, bool simplify,
                                     const std::vector<double>& j) {
  require(gas.share >= 0 && std::isfinite(gas.share),
          "a broadener's share has to be a finite number from 0 up");
  if (gas.name == "Default") return {1, {gas.share * kDefaultWidth}, {kDefaultExponent}, {}, {}};
  px::BroadeningTable table;
  std::map<double, std::uint32_t> by_j;
  for (const Row& row : read_table(folder.broadening(gas.name), 3, "a0", simplify)) {
    by_j.try_emplace(row[2], table.gamma.size());
    table.gamma.push_back(gas.share * row[0]);
    table.exponent.push_back(row[1]);
  }
  for (const double value : j) {
    const auto above = by_j.upper_bound(value);
    table.row_of_lower.push_back((above == by_j.begin() ? above : std::prev(above))->second);
  }
  return table;
}

void check_mass(double mass) {
  require(mass > 0 && std::isfinite(mass), "the mass has to be a finite number above 0");
}

}  // namespace

void LineList::Data::add(const px::Batch& incoming, px::Control& control) {
  px::Selector selector(selection);
  for (const px::Chunk* chunk : selector.apply(incoming, control)) lines.chunks.push_back(*chunk);
  lines.count = lines.chunks.size();
}

double LineList::Data::partition_function(std::size_t species_index, double temperature) const {
  const PartitionTable& table = partition.at(species_index);
  const double value = px::interpolate_partition(table.temperatures.data(), table.values.data(),
                                                 table.values.size(), temperature);
  if (!std::isnan(value)) return value;
  const std::string gap = (table.path.empty() ? "no .pf file covers " : table.path + " does not cover ") +
                          std::to_string(temperature) + " K";
  require(!energy.empty(), gap);
  if (on_warning) on_warning(gap + ", so Q is the sum over the states");
  double sums[3];
  px::physics_kernels().boltzmann_sums(energy.size(), g.data(), energy.data(), px::kC2 / temperature, sums);
  require(sums[0] > 0, "the partition function is 0 at " + std::to_string(temperature) + " K");
  return sums[0];
}

const std::vector<std::int64_t>& LineList::state_ids() const { return data_->ids; }

LineList LineList::open_exomol(const std::string& path, const ExoMolOptions& options) {
  return translating([&] {
    const Folder folder(path);
    auto data = std::make_shared<Data>();
    data->species = {{options.mass != 0 ? options.mass : declared_mass(folder)}};
    check_mass(data->species[0].mass);
    data->partition[0] = folder.file(".pf").empty() ? PartitionTable{} : read_partition(folder.file(".pf"));
    data->on_warning = options.on_warning;
    data->selection.low = options.min_wavenumber;
    data->selection.high = options.max_wavenumber;
    px::Control control(options.threads);
    const px::StateColumns table = px::read_states(folder.file(".states"), {}, {}, control);
    data->ids = table.id;
    data->energy.assign(table.energy.begin(), table.energy.end());
    data->g.assign(table.g.begin(), table.g.end());
    for (const Broadener& gas : options.broadeners)
      data->broadening.tables.push_back(broadening_table(folder, gas, options.simplify_broadening, table.j));
    const px::States states(folder.file(".states"), table.id.data(), table.energy.data(), table.g.data(),
                            table.id.size());
    px::Pass pass(&states, states.size(), {data.get()});
    for (const std::string& file : folder.transitions(options.min_wavenumber, options.max_wavenumber))
      pass.read_text({file}, {}, nullptr, control);
    return LineList(data);
  });
}

LineList LineList::open_hitran(const std::string& path, const HitranOptions& options) {
  return translating([&] {
    require(!options.species.empty(), "name at least one species");
    require(options.self_share >= 0 && options.self_share <= 1,
            "the share of self-broadening has to be from 0 to 1");
    auto data = std::make_shared<Data>();
    data->species.assign(100, {1, 0, 0});
    for (const HitranSpecies& one : options.species) {
      require(one.isotopologue > 0 && one.isotopologue < 100 && one.molecule > 0 && one.molecule < 100 &&
                  one.molecule == options.species[0].molecule,
              "the species have to be isotopologues of one molecule, numbered as HITRAN does");
      check_mass(one.mass);
      data->partition[one.isotopologue] = read_partition(one.partition_file);
      data->species[one.isotopologue] = {
          one.mass, data->partition_function(one.isotopologue, px::kReferenceTemperature), 1};
      data->selection.species.push_back(100 * one.molecule + one.isotopologue);
    }
    data->selection.low = options.min_wavenumber;
    data->selection.high = options.max_wavenumber;
    data->broadening.carried_widths = {{px::kAir, 1 - options.self_share}, {px::kSelf, options.self_share}};
    if (options.pressure_shift && options.self_share < 1)
      data->broadening.carried_shifts = {{px::kAir, 1 - options.self_share}};
    const px::RecordFormat format;
    px::Control control(options.threads);
    px::Pass(nullptr, 0, {data.get()}).read_text({path}, {&format}, nullptr, control);
    return LineList(data);
  });
}

LineList LineList::from_arrays(const LineArrays& in) {
  return translating([&] {
    check_mass(in.mass);
    require(in.states && in.energy && in.degeneracy && (!in.lines || (in.upper && in.lower && in.einstein_a)),
            "an array is missing");
    auto data = std::make_shared<Data>();
    data->species = {{in.mass}};
    data->partition[0] = {};
    data->energy.assign(in.energy, in.energy + in.states);
    data->g.assign(in.degeneracy, in.degeneracy + in.states);
    for (std::size_t i = 0; i < in.states; ++i) {
      if (!std::isfinite(in.energy[i] + in.degeneracy[i]) || in.degeneracy[i] < 0)
        throw px::InputError("state " + std::to_string(i) + " has an impossible energy or degeneracy");
      data->ids.push_back(i);
    }
    // The columns for HITRAN's air width serve for any width that a line carries.
    data->broadening.carried_widths = {{px::kAir, px::kBarPerAtm}};
    data->broadening.last_width = 0;
    px::Chunk lines;
    for (std::size_t i = 0; i < in.lines; ++i) {
      const double gamma = in.gamma ? in.gamma[i] : kDefaultWidth,
                   exponent = in.exponent ? in.exponent[i] : kDefaultExponent;
      if (in.upper[i] >= in.states || in.lower[i] >= in.states || in.einstein_a[i] < 0 || gamma < 0 ||
          !std::isfinite(in.einstein_a[i] + gamma + exponent))
        throw px::InputError("line " + std::to_string(i) + " has an unknown state, or an impossible value");
      lines.upper.push_back(in.upper[i]);
      lines.lower.push_back(in.lower[i]);
      lines[px::kEinsteinA].push_back(in.einstein_a[i]);
      lines[px::kAirWidth].push_back(gamma);
      lines[px::kAirExponent].push_back(exponent);
    }
    const px::States states("the arrays", data->ids.data(), in.energy, in.degeneracy, in.states);
    px::Control control;
    px::Pass(&states, in.states, {data.get()}).read_chunk(lines, nullptr, control);
    return LineList(data);
  });
}

}  // namespace pyexocross
