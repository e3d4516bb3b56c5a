// The exceptions of the core. The bindings and the C interface each translate them in one place.
#pragma once

#include <stdexcept>
#include <string>

namespace px {

// A file or an argument holds something that cannot be used.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The operating system refused a read or a write.
struct FileError : std::runtime_error {
  FileError(int errno_value, const std::string& file);
  int code;
  std::string path;
};

// A line store does not match its checksums, its source or this format version.
struct DamagedStore : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("cancelled") {}
};

}  // namespace px
