#include "cluster/launcher.hpp"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <initializer_list>
#include <sstream>
#include <string>

#include "core/process.hpp"

namespace momenta::cluster {
namespace {

bool is_any_set(std::initializer_list<const char*> names) {
  return std::any_of(names.begin(), names.end(), [](const char* name) { return !environment(name).empty(); });
}

/// Open MPI's launcher, or that of MPICH and its relatives. SLURM's variables then describe its daemons.
bool is_under_mpirun() { return is_any_set({"OMPI_COMM_WORLD_SIZE", "HYDRA_PROXY_ID", "MPI_LOCALNRANKS"}); }

/// `process` is a folder of /proc. In its stat file, the terminal is the fifth field after the name.
bool has_terminal(const std::string& process) {
  std::string stat;
  std::getline(std::ifstream("/proc/" + process + "/stat"), stat);
  std::istringstream fields(stat.substr(stat.rfind(')') + 1));
  std::string skipped;
  long terminal = 0;
  fields >> skipped >> skipped >> skipped >> skipped >> terminal;
  return terminal != 0;
}

/// The task of `srun --pty` is the user's shell, and a command typed there only inherits its variables. The
/// tasks of a further srun inherit SLURM_PTY_PORT too, but have no terminal.
bool was_typed_in_srun_shell() {
  const long task = environment_number("SLURM_TASK_PID").value_or(0);
  return is_any_set({"SLURM_PTY_PORT"}) && task != getpid() &&
         (has_terminal("self") || has_terminal(std::to_string(task)));
}

}  // namespace

bool has_launcher() {
  return is_any_set({"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_SIZE", "PMI_FD", "PALS_RANKID",
                     "ALPS_APP_PE", "MV2_COMM_WORLD_SIZE"}) &&
         (is_under_mpirun() || !was_typed_in_srun_shell());
}

long srun_tasks() {
  if (is_under_mpirun() || was_typed_in_srun_shell()) return 1;
  return environment_number("SLURM_STEP_NUM_TASKS").value_or(1);
}

}  // namespace momenta::cluster
