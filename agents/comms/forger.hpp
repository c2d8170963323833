#pragma once

#include <deque>

#include "agents/comms_plan.hpp"

namespace feedermarket::comms {

/// False data on one link, under one rule.
class Forger {
 public:
  Forger(FalseData attack, Window window) : attack_(attack), window_(window) {}

  /// Must see every message of the link, since freezing and replaying use earlier ones. Returns whether it forged this.
  bool pass(Body& body, double time_s);
  bool carries_out(FalseData attack, Window window) const {
    return attack == attack_ && window.at_s == window_.at_s && window.until_s == window_.until_s &&
           window.ramp_s == window_.ramp_s;
  }

 private:
  FalseData attack_;
  Window window_;
  std::deque<std::pair<double, std::vector<double>>> heard_;
};

/// Adds to `forgers` the one of `earlier` that carries this out, with its memory, or else a new one.
void carry_over(std::vector<Forger>& earlier, FalseData attack, Window window, std::vector<Forger>& forgers);

}  // namespace feedermarket::comms
