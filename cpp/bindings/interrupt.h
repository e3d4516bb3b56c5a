// Lets Ctrl-C stop a call that runs on Python's own thread, where handing it to another would cost too much.
#pragma once

#include <signal.h>

#include <atomic>
#include <optional>

#include "bindings.h"
#include "support/parallel.h"

namespace px::bindings {

// While one of these lives, SIGINT cancels the control on its way to Python's handler.
// Only the main thread makes one, so there is never a second.
class CancelOnInterrupt {
 public:
  explicit CancelOnInterrupt(Control& control) {
    sigaction(SIGINT, nullptr, &previous_);
    installed_ = !(previous_.sa_flags & SA_SIGINFO) && previous_.sa_handler != SIG_DFL &&
                 previous_.sa_handler != SIG_IGN && previous_.sa_handler != handle;
    if (!installed_) return;
    control_ = &control;
    next_ = previous_.sa_handler;
    struct sigaction action = previous_;
    action.sa_handler = handle;
    sigaction(SIGINT, &action, nullptr);
  }
  CancelOnInterrupt(const CancelOnInterrupt&) = delete;
  ~CancelOnInterrupt() {
    if (!installed_) return;
    sigaction(SIGINT, &previous_, nullptr);
    control_ = nullptr;
    // The handler may be running on another thread, with the control in hand.
    while (handling_) {
    }
  }

 private:
  static void handle(int signal) {
    ++handling_;
    next_.load()(signal);
    if (Control* control = control_) control->cancelled = true;
    --handling_;
  }

  static inline std::atomic<Control*> control_{nullptr};
  static inline std::atomic<void (*)(int)> next_{nullptr};
  static inline std::atomic<int> handling_{0};
  struct sigaction previous_;
  bool installed_;
};

// Returns work(control), without the GIL. The work starts again if a program's own handler lets it go on.
template <class Work>
auto interruptible(unsigned long main_thread, int threads, Work work) {
  for (;;) {
    try {
      Control control(threads);
      std::optional<CancelOnInterrupt> watch;
      if (PyThread_get_thread_ident() == main_thread) watch.emplace(control);
      return without_gil([&] { return work(control); });
    } catch (const Cancelled&) {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
  }
}

}  // namespace px::bindings
