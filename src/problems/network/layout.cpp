#include "problems/network/layout.hpp"

#include "kernels/kernel.hpp"

namespace momenta::problems {

Panels::Panels(std::size_t units, std::size_t line, std::size_t widest) {
  const std::size_t lines = kernels::parts_needed(units, line);
  const std::size_t panels = kernels::parts_needed(lines, widest / line);
  for (std::size_t panel = 0; panel < panels; ++panel) {
    const kernels::Range own = kernels::part_of(lines, panel, panels);
    panels_.push_back({own.begin * line, own.end * line});
    const std::size_t strips = kernels::parts_needed(own.size(), kernels::deepest_tile / line);
    for (std::size_t strip = 0; strip < strips; ++strip) {
      const kernels::Range part = kernels::part_of(own.size(), strip, strips);
      strips_.push_back({(own.begin + part.begin) * line, std::min((own.begin + part.end) * line, units)});
    }
    first_strip_.push_back(strips_.size());
  }
}

Layout make_layout(const NetworkSpec& spec, std::size_t line, std::size_t widest_panel) {
  const std::vector<std::size_t> widths = spec.widths();
  Layout layout;
  std::size_t offset = 0;
  std::size_t first = 0;
  for (std::size_t i = 0; i + 1 < widths.size(); ++i) {
    layout.push_back({widths[i], widths[i + 1], spec.activation(i), Panels(widths[i + 1], line, widest_panel),
                      offset, first});
    first += layout.back().rows() * layout.back().outputs;
    offset += layout.back().size();
  }
  return layout;
}

}  // namespace momenta::problems
