// Runs the CUDA kernels on the CPU. Each thread of a block is a fibre, and a barrier hands over to the
// next, so shared memory and __syncthreads() behave as on a device.
#include <ucontext.h>

#include <cmath>
#include <cstring>
#include <functional>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __forceinline__ inline
#define __shared__ static
#define __launch_bounds__(...)

static struct {
  unsigned x;
} threadIdx, blockIdx, blockDim;

static ucontext_t scheduler, *running;
static int barrier_reached;  // its line, or 0 once the thread has returned

static void wait_at(int line) {
  barrier_reached = line;
  swapcontext(running, &scheduler);
}
#define __syncthreads() wait_at(__LINE__)

#include "kernels.cu"

static std::function<void()> kernel;

template <class... Parameters, std::size_t... Index>
static void prepare(void (*function)(Parameters...), void** arguments, std::index_sequence<Index...>) {
  kernel = [=] { function(*static_cast<Parameters*>(arguments[Index])...); };
}

// The arguments are as cuLaunchKernel takes them. Fails if their number or sizes are not the kernel's.
template <class... Parameters>
static bool prepare(void (*function)(Parameters...), void** arguments, const int* sizes, int count) {
  const std::vector<int> expected = {sizeof(Parameters)...};
  if (expected != std::vector<int>(sizes, sizes + count)) return false;
  prepare(function, arguments, std::index_sequence_for<Parameters...>());
  return true;
}

static bool run_block() {
  constexpr std::size_t kStack = 64 << 10;
  static std::vector<char> stacks(1024 * kStack);
  static ucontext_t fibres[1024];
  for (unsigned t = 0; t < blockDim.x; ++t) {
    getcontext(&fibres[t]);
    fibres[t].uc_stack = {&stacks[t * kStack], 0, kStack};
    fibres[t].uc_link = &scheduler;
    makecontext(
        &fibres[t],
        [] {
          kernel();
          barrier_reached = 0;
        },
        0);
  }
  for (int barrier = -1; barrier != 0;)
    for (unsigned k = 0; k < blockDim.x; ++k) {
      // Odd blocks run their threads backwards, so that a missing barrier shows in one or the other.
      threadIdx.x = blockIdx.x % 2 ? blockDim.x - 1 - k : k;
      running = &fibres[threadIdx.x];
      swapcontext(&scheduler, running);
      if (k && barrier_reached != barrier) return false;
      barrier = barrier_reached;
    }
  return true;
}

// Returns a message for what a device would refuse or hang on, or null.
extern "C" const char* launch(const char* name, int blocks, int threads, void** arguments, const int* sizes,
                              int count) {
  const bool bound = !std::strcmp(name, "px_intensities") ? prepare(px_intensities, arguments, sizes, count)
                     : !std::strcmp(name, "px_cooling")   ? prepare(px_cooling, arguments, sizes, count)
                                                          : prepare(px_accumulate, arguments, sizes, count);
  if (!bound) return "the arguments do not match the kernel";
  if (blocks < 1 || threads < 1 || threads > 1024) return "invalid launch configuration";
  blockDim.x = threads;
  for (blockIdx.x = 0; blockIdx.x < unsigned(blocks); ++blockIdx.x)
    if (!run_block()) return "the threads of a block wait at different barriers";
  return nullptr;
}
