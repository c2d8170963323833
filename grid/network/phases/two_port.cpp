#include "grid/network/phases/two_port.hpp"

#include <cmath>

namespace feedermarket::phases {

namespace {

constexpr double kLeakAdmittancePu = 0.1 / kLeakImpedancePu;

bool has_row(const Matrix& matrix, std::size_t row) {
  for (std::size_t column = 0; column < matrix.columns; ++column) {
    if (matrix(row, column) != 0.0) return true;
  }
  return false;
}

/// Copies `part` into these rows and columns.
void place(const Matrix& part, const Positions& rows, const Positions& columns, Matrix& whole) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < columns.size(); ++j) whole(rows[i], columns[j]) = part(i, j);
  }
}

}  // namespace

TwoPort trimmed(const TwoPort& port) {
  const Link& link = port.link;
  TwoPort result;
  Positions from;
  Positions to;
  for (std::size_t k = 0; k < port.from_nodes.size(); ++k) {
    if (!has_row(link.b, k) && !has_row(link.c, k)) continue;
    from.push_back(k);
    result.from_nodes.push_back(port.from_nodes[k]);
  }
  for (std::size_t k = 0; k < port.to_nodes.size(); ++k) {
    if (!has_row(link.a, k) && std::abs(link.z(k, k)) > kLeakImpedancePu) continue;
    to.push_back(k);
    result.to_nodes.push_back(port.to_nodes[k]);
  }
  result.link = {link.a.part(to, from), link.z.part(to, to), link.b.part(from, from), link.c.part(from, to)};
  return result;
}

TwoPort reversed(const TwoPort& port) {
  // The link says `a U - z J = V` and `b U + c J = I`. These are solved for U and J.
  const std::size_t from = port.from_nodes.size();
  const std::size_t to = port.to_nodes.size();
  const Positions of_u = positions(0, from);
  const Positions of_j = positions(from, from + to);
  const Positions of_v = positions(0, to);
  const Positions of_i = positions(to, from + to);
  Matrix equations = zeros(from + to);
  place(port.link.a, of_v, of_u, equations);
  place(-1.0 * port.link.z, of_v, of_j, equations);
  place(port.link.b, of_i, of_u, equations);
  place(port.link.c, of_i, of_j, equations);
  // A delta winding that is fed from its secondary has no other path to the ground.
  for (std::size_t k = 0; k < from; ++k) equations(of_i[k], of_u[k]) += kLeakAdmittancePu;
  const Matrix solved = inverse(equations).value_or(NAN * equations);
  return {port.to_nodes,
          port.from_nodes,
          {solved.part(of_u, of_v), solved.part(of_u, of_i), -1.0 * solved.part(of_j, of_v), solved.part(of_j, of_i)}};
}

Link link_to_all_nodes(const TwoPort& port, std::size_t nodes) {
  const Positions above = positions(0, port.from_nodes.size());
  Link link{zeros(nodes, above.size()), zeros(nodes), port.link.b, zeros(above.size(), nodes)};
  for (std::size_t k = 0; k < nodes; ++k) link.z(k, k) = 1 / kLeakAdmittancePu;
  place(port.link.a, port.to_nodes, above, link.a);
  place(port.link.z, port.to_nodes, port.to_nodes, link.z);
  place(port.link.c, above, port.to_nodes, link.c);
  return link;
}

}  // namespace feedermarket::phases
