// A bzip2 file as a text source: finds the blocks, and checks that they form whole streams.
#pragma once

#include <memory>

#include "io/file.h"
#include "io/text_source.h"

namespace px {

std::unique_ptr<TextSource> open_bzip2(std::unique_ptr<File> file, const TextSpec& spec, int threads);

}  // namespace px
