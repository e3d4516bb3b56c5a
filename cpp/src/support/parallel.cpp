#include "support/parallel.h"

#include <unistd.h>

#include <algorithm>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace px {
namespace {

void run_on_plain_threads(int workers, const std::function<void()>& work) {
  std::vector<std::thread> team;
  team.reserve(workers);
  try {
    for (int i = 1; i < workers; ++i) team.emplace_back(work);
  } catch (const std::system_error&) {
    // The tasks are shared out as they come, so a smaller team does them all.
  }
  work();
  for (std::thread& thread : team) thread.join();
}

#ifdef _OPENMP
const pid_t kLoadedIn = getpid();
#endif

void run_team(int workers, const std::function<void()>& work) {
#ifdef _OPENMP
  // An OpenMP pool does not survive fork(): a child that used it would wait for ever.
  if (getpid() == kLoadedIn) {
#pragma omp parallel num_threads(workers)
    work();
    return;
  }
#endif
  run_on_plain_threads(workers, work);
}

}  // namespace

void parallel_for(const Control& control, std::size_t count,
                  const std::function<void(std::size_t, int)>& task) {
  const int workers = static_cast<int>(std::min<std::size_t>(control.threads, count));
  if (workers <= 1) {
    for (std::size_t i = 0; i < count; ++i) {
      control.check();
      task(i, 0);
    }
    return;
  }
  std::atomic<std::size_t> next{0};
  std::atomic<int> joined{0};
  std::mutex failure_lock;
  std::exception_ptr failure;
  std::size_t failed_at = count;
  run_team(workers, [&] {
    const int worker = joined++;
    for (std::size_t i; (i = next++) < count;) {
      try {
        control.check();
        task(i, worker);
      } catch (...) {
        next = count;
        const std::lock_guard<std::mutex> guard(failure_lock);
        if (i < failed_at) {
          failed_at = i;
          failure = std::current_exception();
        }
      }
    }
  });
  if (failure) std::rethrow_exception(failure);
}

void for_slices(const Control& control, std::size_t count,
                const std::function<void(std::size_t, std::size_t)>& task) {
  constexpr std::size_t kSlice = 8192;
  parallel_for(control, (count + kSlice - 1) / kSlice,
               [&](std::size_t i, int) { task(i * kSlice, std::min(count, (i + 1) * kSlice)); });
}

}  // namespace px
