// libFuzzer targets, one for each reader; PX_FUZZ_TARGET names the one to build. An input may be
// refused with InputError or DamagedStore, and anything else is a finding.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "consumers/cross_sections.h"
#include "consumers/decay.h"
#include "lines/pass.h"

namespace px::fuzz {

std::string as_file(std::string_view bytes) {
  static const int descriptor = memfd_create("input", 0);
  if (ftruncate(descriptor, 0) || pwrite(descriptor, bytes.data(), bytes.size(), 0) < 0) std::abort();
  return "/proc/self/fd/" + std::to_string(descriptor);
}

const States& some_states() {
  static const std::int64_t id[] = {1, 2, 3, 5, 100000000000};
  static const double energy[] = {0, 10.5, 2000, 2000, 30000}, g[] = {1, 3, 0, 5, 7};
  static const States states("states", id, energy, g, 5);
  return states;
}

// What a store keeps has to come back to the bit.
struct RoundTrip final : Consumer {
  void add(const Batch& batch, Control&) override {
    for (std::size_t i = 0; i < batch.count; ++i) {
      const Chunk& chunk = batch.chunks[i];
      if (!chunk.size()) continue;
      Buffer<char> bytes;
      Chunk back;
      encode_block(chunk, {}, bytes);
      decode_block(bytes, 5, back);
      for (int c = 0; c < kColumnCount; ++c)
        for (std::size_t k = 0; k < chunk.columns[c].size(); ++k)
          if (back.columns[c][k] != chunk.columns[c][k] && !std::isnan(chunk.columns[c][k])) std::abort();
    }
  }
};

void bzip2(std::string_view bytes) {
  TextSpec spec(as_file(bytes));
  spec.begin = bytes.size() % 3 ? 0 : bytes.size() / 3;
  read_whole(spec, Control());
}

void transitions(std::string_view bytes) {
  Control control;
  RoundTrip check;
  const ReadOptions options{false, nullptr, bytes.size() % 5 ? -1 : 3, -1, bytes.size() % 2 == 0};
  Pass(&some_states(), 5, {&check}).read_text({as_file(bytes)}, options, nullptr, control);
}

void states(std::string_view bytes) {
  Control control;
  const std::string path = as_file(bytes);
  sample_states(path, 5);
  const StateColumns table =
      read_states(path, bytes.size() % 2 ? std::vector{4} : std::vector<int>{}, {5, 7}, control);
  const States states(path, table.id.data(), table.energy.data(), table.g.data(), table.id.size());
  write_lifetimes(states, table.energy.data(), 5, bytes.size() % 3 == 0, [](const std::string&) {}, control);
}

// The first byte chooses between the usual record, one with further fields, and separated fields alone.
RecordFormat record_format(unsigned choice) {
  RecordFormat format;
  if (choice % 3 == 0) return format;
  format.separated = 5;
  format.separator = choice % 2 ? ',' : ' ';
  format.gas_columns = {gas_column(2, kGasWidth)};
  format.fields = {{"gamma", RecordField::kNumber, gas_column(2, kGasWidth), 0, 0}};
  if (choice % 3 == 1) return format;
  format.usual = false;
  format.fixed_width = 0;
  format.fields.insert(format.fields.end(), {{"nu", RecordField::kNumber, kWavenumber, 1, 0},
                                             {"iso", RecordField::kIsotopologue, kSpecies, 2, 0},
                                             {"ierr", RecordField::kErrorCodes, kUncertainty, 3, 0},
                                             {"quanta", RecordField::kLowerLocal, kSpecies, 4, 0}});
  return format;
}

void hitran(std::string_view bytes) {
  if (bytes.empty()) return;
  Control control;
  const RecordFormat format = record_format(static_cast<unsigned char>(bytes[0]));
  const TextSpec spec(as_file(bytes.substr(1)));
  Mentions mentions(true);
  mentions.read(spec, format, true, control);
  mentions.states.assign(mentions.mentions.size(), 0);
  RoundTrip check;
  Decay decay({}, std::vector<Species>(100, {1, 1, 1}), 1, true);
  Pass(nullptr, 5, {&check, &decay}).read_text(spec, {&format, &mentions, -1, -1, true}, nullptr, control);
}

// The checksums would stop nearly every mutation, so the bytes are also tried as a bare block.
void store(std::string_view bytes) {
  try {
    Chunk chunk;
    decode_block(Buffer<char>(bytes.begin(), bytes.end()), 5, chunk);
    if (!chunk.upper.empty()) some_states().link(chunk);
  } catch (const DamagedStore&) {
  }
  Control control;
  Pass(&some_states(), 5, {}).read_store(Store(as_file(bytes)), 0, HUGE_VAL, control);
}

}  // namespace px::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    px::fuzz::PX_FUZZ_TARGET({reinterpret_cast<const char*>(data), size});
  } catch (const px::InputError&) {
  } catch (const px::DamagedStore&) {
  }
  return 0;
}
