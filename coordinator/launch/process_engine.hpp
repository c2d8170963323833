#pragma once

#include <functional>
#include <map>
#include <unordered_map>

#include "agents/runtime/engine.hpp"
#include "compat/coordinator/mixed_versions.hpp"
#include "coordinator/launch/externals.hpp"
#include "coordinator/launch/launcher.hpp"
#include "coordinator/launch/switchboard.hpp"

namespace feedermarket {

/// The agents as processes. Launches them, holds the start barrier, and supervises them.
class ProcessEngine final : public compat::MixedVersionEngine {
 public:
  /// Returns once every agent is ready, and throws RunError if one is lost before that. An agent that is to be crashed
  /// or is external must have a process to itself.
  ProcessEngine(AgentRoster roster, std::unique_ptr<Launcher> launcher, std::vector<ProcessPlan> plans,
                const Externals& externals = {}, std::chrono::seconds stall_wait = kStallWait);
  ~ProcessEngine() override;

  std::vector<Report> run_phase(std::vector<Envelope> steps) override;
  void crash(AgentId id) override;
  void restart(AgentId id) override;
  std::vector<Casualty> take_casualties() override;
  std::uint64_t dropped_frames() const override;
  Footprint footprint() override;

 private:
  enum class Stage : std::uint8_t { kLaunched, kBound, kReady, kDown };
  using Ends = std::pair<AgentId, AgentId>;
  struct Process {
    ProcessPlan plan;
    Stage stage = Stage::kLaunched;
    std::string route;
    std::uint32_t version = wire::kVersion;  ///< of its Hello
    wire::Bound address;
    std::optional<std::set<AgentId>> partners;  ///< the operators that it has been told of, if not all
    std::map<Ends, std::uint32_t> mail_due;     ///< sent to it since its last order
    std::int64_t open_orders = 0;
    wire::Pong pong;
    bool owes_pong = false;
    int silent_ticks = 0;  ///< counted for external agents only
  };

  Process& process_of(AgentId id) { return processes_[homes_[index(id)]]; }
  bool is_down(AgentId id) const { return processes_[homes_[index(id)]].stage == Stage::kDown; }
  bool all_at(Stage stage) const;
  bool quiet() const { return open_orders_ == 0 && under_way_.empty(); }
  bool runs_operator(const Process& process) const;
  std::string name(const Process& process) const;
  std::string where(const Process& process) const;

  void start(std::size_t key);
  void send(const Process& process, const wire::Frame& frame);
  void order(Process& process, const wire::Frame& frame);
  void send_steps(Process& process, std::uint32_t phase, std::vector<Envelope> steps);
  void send_directory(Process& process);
  void send_roster();
  void ping_all();

  /// Handles frames and supervises until `done`.
  void pump(const std::function<bool()>& done);
  bool read_frame();
  void greet(const std::string& route, const wire::Hello& hello, std::uint32_t version);
  void describe_feeder(Process& process, bool looks_up, wire::Welcome& welcome) const;
  void answer(Process& process, wire::Lookup lookup);
  void take(Process& process, wire::Idle& idle);
  void count_peer_messages(const std::vector<wire::Tally>& tallies, int sign);
  bool is_live_link(const wire::Tally& tally) const;
  void await_externals(const Externals& externals);
  bool is_external(std::size_t key) const { return externals_.contains(key); }
  std::vector<Children::Loss> silent_externals();
  void count_lost(const std::vector<Children::Loss>& losses);
  void mark_down(std::size_t key);
  void check_silence(int ticks);
  static void refuse(const Process& process, const std::optional<std::string>& fault);

  AgentRoster roster_;
  std::unique_ptr<Launcher> launcher_;
  wire::Sockets& sockets_;
  Switchboard switchboard_;
  std::vector<Process> processes_;
  std::vector<std::size_t> homes_;  ///< by agent
  std::unordered_map<std::string, std::size_t> by_name_, by_route_;
  std::set<std::size_t> externals_;

  std::uint32_t phase_ = 0;
  std::int64_t open_orders_ = 0;
  /// Peer messages reported sent and not yet reported received; balanced pairs are left out.
  std::map<Ends, std::int64_t> under_way_;
  std::map<AgentId, Report> reports_;
  bool moved_ = false, started_ = false;
  std::chrono::seconds stall_wait_;
  std::chrono::steady_clock::time_point tick_end_;
  std::vector<Casualty> casualties_;

  Footprint measured_;
  Random sampler_;
};

}  // namespace feedermarket
