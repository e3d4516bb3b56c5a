#include <cstdio>

#include "api/line_list.h"
#include "io/fields.h"

using namespace pyexocross;

struct px_lines {
  LineList list;
};

struct px_plan {
  Plan plan;
};

namespace {

thread_local char last_error[1024];

void require_argument(const void* pointer) {
  if (!pointer) throw Error(PX_BAD_INPUT, "an argument is NULL");
}

template <class Function>
px_status guarded(Function function) noexcept {
  auto fail = [](px_status status, const char* message) {
    std::snprintf(last_error, sizeof last_error, "%s", message);
    return status;
  };
  try {
    function();
    return PX_OK;
  } catch (const Error& error) {
    return fail(error.status(), error.what());
  } catch (const std::bad_alloc&) {
    return fail(PX_OUT_OF_MEMORY, "out of memory");
  } catch (...) {
    return fail(PX_FAILURE, "unknown failure");
  }
}

template <class Handle, class Function>
px_status create(Handle** handle, Function function) noexcept {
  return guarded([&] {
    require_argument(handle);
    *handle = nullptr;
    *handle = new Handle{function()};
  });
}

PlanOptions plan_options(const char* profile, double cutoff, double rtol, int threads, int flags) {
  return {profile ? profile : "Voigt",
          cutoff == 0 ? kUnlimited : cutoff,
          rtol,
          (flags & PX_EMISSION) != 0,
          false,
          threads,
          (flags & PX_GPU) != 0};
}

}  // namespace

const char* px_version() { return PX_VERSION; }
const char* px_last_error() { return last_error; }

px_status px_open_exomol(const char* folder, double mass, const char* broadeners, const double* shares,
                         double min_wavenumber, double max_wavenumber, int flags, px_lines** lines) {
  return create(lines, [&] {
    require_argument(folder);
    ExoMolOptions options;
    options.mass = mass;
    options.min_wavenumber = min_wavenumber;
    options.max_wavenumber = max_wavenumber;
    options.simplify_broadening = flags & PX_SIMPLIFY_BROADENING;
    if (broadeners && *broadeners) {
      require_argument(shares);
      options.broadeners.clear();
      px::Fields names(broadeners);
      for (std::string_view name; names.next(name);)
        options.broadeners.push_back({std::string(name), *shares++});
    }
    return LineList::open_exomol(folder, options);
  });
}

px_status px_open_hitran(const char* path, int molecule, int isotopologue, double mass,
                         const char* partition_file, double self_share, int flags, px_lines** lines) {
  return create(lines, [&] {
    require_argument(path);
    require_argument(partition_file);
    return LineList::open_hitran(
        path,
        {{{molecule, isotopologue, mass, partition_file}}, self_share, !(flags & PX_NO_PRESSURE_SHIFT)});
  });
}

px_status px_lines_from_arrays(double mass, size_t states, const double* energy, const double* degeneracy,
                               size_t count, const uint32_t* upper, const uint32_t* lower,
                               const double* einstein_a, const double* gamma, const double* exponent,
                               px_lines** lines) {
  return create(lines, [&] {
    return LineList::from_arrays(
        {mass, states, count, energy, degeneracy, upper, lower, einstein_a, gamma, exponent});
  });
}

size_t px_state_count(const px_lines* lines) { return lines ? lines->list.state_ids().size() : 0; }
const int64_t* px_state_ids(const px_lines* lines) {
  return lines ? lines->list.state_ids().data() : nullptr;
}
void px_free_lines(px_lines* lines) { delete lines; }

px_status px_make_plan(const px_lines* lines, const double* grid, size_t points, const char* profile,
                       double cutoff, double rtol, int threads, int flags, px_plan** plan) {
  return create(plan, [&] {
    require_argument(lines);
    return Plan(lines->list, grid, points, plan_options(profile, cutoff, rtol, threads, flags));
  });
}

px_status px_run_plan(const px_plan* plan, double temperature, double pressure, const double* populations,
                      double* out) {
  return guarded([&] {
    require_argument(plan);
    if (populations)
      plan->plan.run(temperature, pressure, populations, out);
    else
      plan->plan.run(temperature, pressure, out);
  });
}

void px_free_plan(px_plan* plan) { delete plan; }

px_status px_sum_profiles(const double* grid, size_t points, size_t count, const double* centre,
                          const double* strength, const double* alpha, const double* gamma,
                          const char* profile, double cutoff, double rtol, int threads, double* out) {
  return guarded([&] {
    sum_profiles(grid, points, count, centre, strength, alpha, gamma, out,
                 plan_options(profile, cutoff, rtol, threads, 0));
  });
}
