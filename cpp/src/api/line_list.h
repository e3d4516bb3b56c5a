// What stands behind the public LineList, and the one place where the core's errors become public.
#pragma once

#include <map>

#include "consumers/cross_sections.h"
#include "pyexocross/pyexocross.hpp"

namespace pyexocross {

struct PartitionTable {
  std::string path;
  std::vector<double> temperatures, values;
};

struct LineList::Data final : px::Consumer {
  void add(const px::Batch& incoming, px::Control& control) override;

  px::Selection selection;
  px::Batch lines;
  std::vector<px::Species> species;
  px::Broadening broadening;
  std::map<std::size_t, PartitionTable> partition;  // by species index
  std::vector<std::int64_t> ids;
  px::Buffer<double> energy, g;
  std::function<void(const std::string&)> on_warning;

  double partition_function(std::size_t species_index, double temperature) const;
};

inline void require(bool holds, const std::string& message) {
  if (!holds) throw px::InputError(message);
}

template <class Function>
auto translating(Function function) {
  try {
    return function();
  } catch (const px::InputError& error) {
    throw Error(PX_BAD_INPUT, error.what());
  } catch (const px::FileError& error) {
    throw Error(PX_FILE_ERROR, error.what());
  } catch (const std::bad_alloc&) {
    throw Error(PX_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    throw Error(PX_FAILURE, error.what());
  }
}

}  // namespace pyexocross
