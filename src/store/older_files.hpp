#pragma once

#include "store/results.hpp"

namespace momenta::store {

/// Makes a summary that has been read say all that today's files say: the roles, titles and columns that the
/// first release did not write, and the settings that are left out where they change nothing. A file may mix
/// old and new rows. The result is for analysis, and is never written back.
void complete_summary(Summary& summary);

}  // namespace momenta::store
