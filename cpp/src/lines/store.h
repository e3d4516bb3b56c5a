// Sorted chunks kept for later: in memory, in a file, or first one and then the other. This is the
// line cache, and the scratch space for output that has to be sorted.
//
// A file is: blocks, their index, a note of the owner's, and a footer (docs/cache.md).
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/file.h"
#include "lines/block_codec.h"

namespace px {

class Store {
 public:
  static constexpr std::uint32_t kFormatVersion = 1;

  struct Entry {
    double low, high;  // the first and last wavenumber
    std::uint64_t lines, offset, bytes, checksum;
  };

  // Blocks stay in memory up to `memory_limit` bytes, and then go to `file`. Without a file, or
  // when a write fails, the store empties itself and `failure` says why.
  Store(std::size_t memory_limit, std::unique_ptr<File> file);
  // Opens a finished file.
  explicit Store(const std::string& path);

  void append(const std::vector<const Chunk*>& chunks, BlockOptions options, const Control& control);
  // Writes the index. For a store that keeps nothing in memory.
  void finish(const std::string& owner_note);

  // `bytes` is the calling thread's scratch.
  void load(std::size_t block, std::size_t states, Buffer<char>& bytes, Chunk& chunk) const;
  const std::vector<Entry>& index() const { return index_; }
  std::size_t memory_used() const { return memory_used_; }

  std::string note;
  int failure = 0;  // an errno value

 private:
  void write(const void* data, std::size_t size);
  void give_up(int cause);

  std::size_t memory_limit_ = 0, memory_used_ = 0;
  std::unique_ptr<File> file_;
  std::uint64_t file_end_ = 0;
  std::vector<Entry> index_;
  std::vector<Buffer<char>> in_memory_;  // the first blocks
  std::vector<Buffer<char>> encoded_;
};

}  // namespace px
