// Lets a Python object be the device: CuPy and PyTorch both come in through here.
#include "summation/device.h"

#include "bindings.h"

namespace px::bindings {
namespace {

// A copy, with one row for each record.
template <class Element, class Record>
py::array table(const std::vector<Record>& records) {
  return py::array_t<Element>({records.size(), sizeof(Record) / sizeof(Element)},
                              reinterpret_cast<const Element*>(records.data()));
}

class PythonDevice final : public Device {
 public:
  PythonDevice(py::object backend, std::size_t lines, std::size_t grid) : backend_(std::move(backend)) {
    batch_lines = lines;
    batch_grid = grid;
  }

  void load_lines(const DeviceLines& lines) override {
    const py::gil_scoped_acquire acquire;
    lines_ = lines.amplitude.size();
    backend_.attr("load_lines")(to_array(lines.amplitude), to_array(lines.energy), to_array(lines.wavenumber),
                                to_array(lines.upper), to_array(lines.lower));
  }

  void intensities(IntensityMode mode, double c2_over_t, const double* weight, std::size_t states,
                   double* out) override {
    const py::gil_scoped_acquire acquire;
    receive(backend_.attr("intensities")(int{mode}, c2_over_t, py::array_t<double>(states, weight)), lines_,
            out);
  }

  void load_sources(std::size_t offset, const std::vector<DeviceLine>& sources) override {
    const py::gil_scoped_acquire acquire;
    backend_.attr("load_sources")(offset, table<double>(sources));
  }

  void accumulate(const Work& work, double* out) override {
    const py::gil_scoped_acquire acquire;
    receive(backend_.attr("accumulate")(table<double>(work.shapes), table<int>(work.tiles),
                                        table<int>(work.spans), table<double>(work.targets)),
            work.targets.size(), out);
  }

 private:
  static void receive(const py::object& result, std::size_t size, double* out) {
    const auto values = result.cast<Array<double>>();
    require_size(values, size);
    std::copy(values.data(), values.data() + size, out);
  }

  py::object backend_;
  std::size_t lines_ = 0;
};

}  // namespace

void bind_device(py::module_& module) {
  module.attr("TILE_TARGETS") = kTileTargets;
  module.attr("TILE_THREADS") = kTileThreads;
  module.attr("MAX_WING_PIECES") = kMaxWingPieces;
  py::class_<Device>(module, "Device")
      .def(py::init([](py::object backend, std::size_t lines, std::size_t grid) {
        return std::unique_ptr<Device>(new PythonDevice(std::move(backend), lines, grid));
      }));
}

}  // namespace px::bindings
