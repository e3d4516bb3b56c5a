// The states file of an ExoMol or ExoAtom list.
#include "lines/states.h"

#include "bindings.h"

namespace px::bindings {

void bind_states(py::module_& module) {
  module.def("read_states", [](const std::string& path, const std::vector<int>& numbers,
                               const std::vector<int>& labels, Control& control) {
    StateColumns table = without_gil([&] { return read_states(path, numbers, labels, control); });
    py::list number_columns, label_columns;
    for (auto& column : table.numbers) number_columns.append(to_array(std::move(column)));
    for (auto& column : table.labels)
      label_columns.append(py::make_tuple(to_array(std::move(column.codes)), texts(column.values)));
    py::dict widths;
    for (const auto& [width, rows] : table.widths)
      widths[py::int_(width)] = py::make_tuple(rows.count, rows.first_id);
    return py::make_tuple(to_array(std::move(table.id)), to_array(std::move(table.energy)),
                          to_array(std::move(table.g)), to_array(std::move(table.j)), number_columns,
                          label_columns, widths, texts(table.report.headings));
  });
  module.def("sample_states", [](const std::string& path, std::size_t most) {
    py::list rows;
    for (const auto& row : without_gil([&] { return sample_states(path, most); })) rows.append(texts(row));
    return rows;
  });
  py::class_<States>(module, "States")
      .def(py::init([](std::string path, Array<std::int64_t> id, Array<double> energy, Array<double> g) {
        return without_gil([&] { return States(path, id.data(), energy.data(), g.data(), id.size()); });
      }));
  module.def("write_lifetimes", [](const States& states, Array<double> lifetimes, int column, bool replace,
                                   const py::function& write, Control& control) {
    require_size(lifetimes, states.size());
    const py::gil_scoped_release release;
    write_lifetimes(
        states, lifetimes.data(), column, replace,
        [&](const std::string& text) {
          const py::gil_scoped_acquire acquire;
          write(py::bytes(text));
        },
        control);
  });
}

}  // namespace px::bindings
