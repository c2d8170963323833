#pragma once

#include <deque>

#include "agents/network_plan.hpp"

namespace feedermarket::network {

/// False data on one link, under one rule.
class Forger {
 public:
  Forger(FalseData attack, Window window) : attack_(attack), window_(window) {}

  /// Must see every message of the link, since freezing and replaying use earlier ones. Returns whether it forged this.
  bool pass(Body& body, double time_s);

 private:
  FalseData attack_;
  Window window_;
  std::deque<std::pair<double, std::vector<double>>> heard_;
};

}  // namespace feedermarket::network
