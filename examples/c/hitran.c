/* The cross section of CO's main isotopologue in air, from 2100 to 2110 cm-1.
 *   from_c LINES.par Q.txt */
#include <pyexocross/pyexocross.h>
#include <stdio.h>

int main(int count, char** arguments) {
  enum { kPoints = 101 };
  double grid[kPoints], section[kPoints];
  px_lines* lines = NULL;
  px_plan* plan = NULL;
  if (count != 3) return puts("usage: from_c LINES.par Q.txt"), 2;
  for (int i = 0; i < kPoints; ++i) grid[i] = 2100 + 0.1 * i;

  px_status status = px_open_hitran(arguments[1], 5, 1, 27.994915, arguments[2], 0, 0, &lines);
  if (!status) status = px_make_plan(lines, grid, kPoints, "Voigt", 25, 1e-5, 1, 0, &plan);
  if (!status) status = px_run_plan(plan, 700, 2, NULL, section);
  if (status) fprintf(stderr, "%s\n", px_last_error());
  for (int i = 0; !status && i < kPoints; ++i) printf("%.6f %.10e\n", grid[i], section[i]);
  px_free_plan(plan);
  px_free_lines(lines);
  return status != PX_OK;
}
