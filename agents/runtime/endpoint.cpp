#include "agents/runtime/endpoint.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "agents/comms/iterates.hpp"
#include "agents/runtime/live_endpoint.hpp"
#include "support/error.hpp"

namespace feedermarket::wire {
namespace {

using namespace std::chrono_literals;

constexpr auto kWelcomeDeadline = 300s;
constexpr auto kSignOfLife = 1000ms;
/// A negotiating SMO waits on its inbox alone, which saves system calls, and looks at the rest after this many
/// messages.
constexpr int kPeerBurst = 256;

struct RunOver {};

std::vector<Tally> tallies(std::map<std::pair<AgentId, AgentId>, std::uint32_t>& counts) {
  std::vector<Tally> list;
  list.reserve(counts.size());
  for (const auto& [ends, count] : counts) list.push_back({ends.first, ends.second, count});
  counts.clear();
  return list;
}

}  // namespace

Endpoint::Endpoint(Sockets& sockets, const std::string& coordinator, Solvers solvers, std::optional<int> socket_pair)
    : sockets_(sockets), solvers_(std::move(solvers)), control_(sockets, coordinator, socket_pair) {}

void Endpoint::serve(const std::string& name) {
  control_.send(Hello{name, true});
  const auto deadline = Clock::now() + kWelcomeDeadline;
  while (!over_) {
    try {
      turn();
    } catch (const RunOver&) {
      return;
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    } catch (const std::exception& error) {
      control_.send_last(Failure{error.what()});
      throw;
    }
    if (!post_ && Clock::now() > deadline) throw RunError("the coordinator did not answer");
  }
}

void Endpoint::turn() {
  if (!post_ || !put_off_.empty() || (!post_->inbox() && !waiting_ && held_.empty())) {
    read_control(true);  // only an order can set an SMA going
  } else if (busy() && !wall_clock_) {
    int burst = 0;
    while (burst < kPeerBurst && busy() && read_message(post_->inbox(), true)) ++burst;
    if (busy()) {
      if ((burst < kPeerBurst) && put_off_.empty()) {
        wait_on_all();
      } else {
        read_control(false);
      }
    }
  } else {
    wait_on_all();
  }
  if (!post_) return;
  take_due_steps();
  if (owes_ready_ && post_->confirm_subscribers()) {
    owes_ready_ = false;
    control_.send(Ready{});
  }
  report();
}

void Endpoint::wait_on_all() {
  const bool was_holding = !held_.empty();
  const std::chrono::milliseconds longest = release_held();
  if (was_holding && held_.empty()) return;
  if (control_.has_frame()) return read_control(false);
  std::array<zmq_pollitem_t, 4> items{control_.poll_item()};
  std::size_t count = 1;
  const auto watch = [&](zmq::socket_t& socket, bool wanted) {
    if (socket && wanted) items[count++] = {socket.handle(), 0, ZMQ_POLLIN, 0};
  };
  watch(post_->inbox(), true);
  watch(post_->subscriber(), waiting_.has_value());
  watch(post_->publisher(), owes_ready_);
  zmq::poll(items.data(), count, longest);
  if (post_->inbox() && items[1].revents != 0) read_message(post_->inbox(), false);
  if (items[0].revents != 0) read_control(false);
}

template <class Answer>
Answer Endpoint::ask(const Frame& question) {
  control_.send(question);
  // Counted in waits, so that a suspended run resumes.
  for (auto waits = kWelcomeDeadline / kLongestWait; waits > 0;) {
    const auto asked_at = Clock::now();
    std::optional<Frame> frame;
    try {
      frame = control_.receive(true);
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
    if (!frame) {
      waits -= Clock::now() - asked_at > kLongestWait / 2 ? 1 : 0;  // part of a frame ends a wait early
    } else if (auto* answer = std::get_if<Answer>(&*frame)) {
      return std::move(*answer);
    } else if (std::holds_alternative<Shutdown>(*frame)) {
      throw RunOver{};
    } else {
      put_off_.push_back(std::move(*frame));
    }
  }
  throw RunError("the coordinator did not answer");
}

SmoArea Endpoint::look_up(AgentId smo) {
  auto entry = ask<Entry>(Lookup{smo});
  post_->connect({{entry.address}});
  return std::move(entry.area());
}

void Endpoint::read_control(bool wait) {
  std::optional<Frame> frame = put_off_.empty() ? control_.receive(wait) : std::move(put_off_.front());
  if (!put_off_.empty()) put_off_.pop_front();
  if (!frame) return;
  if (const auto* setup = std::get_if<Welcome>(&*frame); setup != nullptr && !post_) return welcome(*setup);
  std::visit(Overloaded{[&](Steps& order) { waiting_ = std::move(order); },
                        [&](Directory& directory) {
                          if (post_) {
                            post_->connect(directory);
                            owes_ready_ = true;
                          }
                        },
                        [&](Roster& roster) { take_roster(roster); }, [&](Shutdown&) { over_ = true; },
                        [&](Ping&) {
                          control_.send(Pong{handled_ += held_.size(), sockets_.dropped()});
                        },
                        [&](auto&) { sockets_.count_dropped(); }},
             *frame);
}

bool Endpoint::read_message(zmq::socket_t& socket, bool wait) {
  std::optional<Envelope> envelope = post_->receive(socket, wait);
  if (!envelope) return false;
  if (!hosted_.contains(envelope->to)) {
    sockets_.count_dropped();
    return true;
  }
  if (is_peer_message(envelope->body)) {
    ++peer_received_[{envelope->from, envelope->to}];
  } else {
    mail_come_[{envelope->from, envelope->to}].push_back(envelope->phase);
  }
  deliver(std::move(*envelope));
  deliver_local();
  return true;
}

std::jthread Endpoint::show_life() {
  return std::jthread([this](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    while (!std::condition_variable_any().wait_for(lock, stop, kSignOfLife, [&] { return stop.stop_requested(); }))
      control_.send(Pong{++handled_, sockets_.dropped()});
  });
}

void Endpoint::welcome(const Welcome& welcome) {
  if (welcome.live) {
    LiveEndpoint(sockets_, control_, solvers_, welcome).serve();
    throw RunOver{};
  }
  std::shared_ptr<const FeederModel> feeder_model;
  if (welcome.data) feeder_model = std::make_shared<FeederModel>(*welcome.data);
  Carrier& carrier = *this;
  Solvers solvers = solvers_;
  if (solvers_.central) {
    solvers.central = [this](const primary::Problem& problem) {
      const std::jthread beats = show_life();
      return solvers_.central(problem);
    };
  }
  if (solvers_.wholesale) {
    solvers.wholesale = [this](const wholesale::Market& market, const std::vector<wholesale::FalseDatum>& false_data) {
      const std::jthread beats = show_life();
      return solvers_.wholesale(market, false_data);
    };
  }
  std::shared_ptr<AreaCache> area_cache;
  if (welcome.overview) {
    const auto area_of = [this, given = welcome.areas()](AgentId smo) {
      const auto own = std::find_if(given.begin(), given.end(), [&](const SmoArea& area) { return area.smo == smo; });
      return own != given.end() ? *own : look_up(smo);
    };
    const auto whole = [this] { return std::make_shared<const FeederModel>(ask<FeederEntry>(LookupFeeder{}).data); };
    area_cache = std::make_shared<AreaCache>(*welcome.overview, area_of, whole);
  }
  post_.emplace(sockets_, welcome.setups,
                feeder_model ? feeder_model->smos()
                : area_cache ? area_cache->overview().smos
                             : 0);
  for (const Setup& setup : welcome.setups) {
    const bool looks_up = area_cache && std::holds_alternative<SmoSetup>(setup.role);
    wall_clock_ = setup.network.protocol.wall_clock;
    hosted_[setup.id].host = std::make_unique<Host>(
        setup, looks_up ? make_smo(setup, area_cache) : make_agent(setup, feeder_model, solvers), carrier);
  }
  control_.send(post_->bound());
}

void Endpoint::take_roster(const Roster& roster) {
  if (!post_) return sockets_.count_dropped();
  ++orders_done_;
  post_->set_down(roster.down);
  std::erase_if(mail_come_, [&](const auto& entry) {
    return std::binary_search(roster.down.begin(), roster.down.end(), entry.first.first);
  });
  for (auto& hosted : hosted_) hosted.second.host->set_down(roster.down);
  deliver_local();
}

bool Endpoint::mail_has_come(const Steps& order) const {
  return std::all_of(order.mail.begin(), order.mail.end(), [&](const Tally& due) {
    if (hosted_.begin()->second.host->is_down(due.from)) return true;
    const auto come = mail_come_.find({due.from, due.to});
    return come != mail_come_.end() &&
           std::count_if(come->second.begin(), come->second.end(),
                         [&](std::uint32_t phase) { return phase < order.phase; }) >= due.count;
  });
}

void Endpoint::take_due_steps() {
  if (!waiting_) return;
  while (!mail_has_come(*waiting_)) {
    bool more = false;
    // An SMA's one setpoint is usually there already, and looking for a second would cost a system call.
    if (!post_->inbox()) more = read_message(post_->subscriber(), false);
    while (post_->inbox() && (read_message(post_->inbox(), false) || read_message(post_->subscriber(), false)))
      more = true;
    if (!more) return;
  }
  Steps order = std::move(*waiting_);
  waiting_.reset();
  for (const Tally& due : order.mail) {
    std::erase_if(mail_come_[{due.from, due.to}], [&](std::uint32_t phase) { return phase < order.phase; });
  }
  ++orders_done_;
  for (Envelope& step : order.steps) {
    if (hosted_.contains(step.to)) deliver(std::move(step));
  }
  deliver_local();
}

void Endpoint::deliver(Envelope&& envelope) {
  HostedAgent& hosted = hosted_.at(envelope.to);
  ++handled_;
  if ((envelope.from == kCoordinator || is_peer_message(envelope.body)) && !std::exchange(hosted.touched, true))
    touched_.push_back(&hosted);
  if (hosted.asked_at && comms::is_reply(envelope.body)) {
    round_trips_s_.push_back(
        std::chrono::duration<double>(Clock::now() - *std::exchange(hosted.asked_at, std::nullopt)).count());
  }
  if (envelope.from == kCoordinator) hosted.asked_at.reset();
  hosted.host->receive(std::move(envelope));
}

void Endpoint::deliver_local() {
  for (; !local_.empty(); local_.pop_front()) deliver(std::move(local_.front()));
}

void Endpoint::carry(Envelope&& envelope, double hold_s) {
  if (!hosted_.contains(envelope.to))
    ++(is_peer_message(envelope.body) ? peer_sent_ : mail_sent_)[{envelope.from, envelope.to}];
  if (!wall_clock_) return transmit(std::move(envelope));
  if (comms::is_request(envelope.body)) hosted_.at(envelope.from).asked_at = Clock::now();
  held_.emplace(Clock::now() + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(hold_s)),
                std::move(envelope));
}

void Endpoint::transmit(Envelope&& envelope) {
  if (hosted_.contains(envelope.to)) return local_.push_back(std::move(envelope));
  if (!post_->knows(envelope.to)) look_up(envelope.to);
  post_->send(std::move(envelope));
}

std::chrono::milliseconds Endpoint::release_held() {
  while (!held_.empty()) {
    const Clock::duration left = held_.begin()->first - Clock::now();
    if (left >= 1ms)
      return std::min<std::chrono::milliseconds>(std::chrono::floor<std::chrono::milliseconds>(left), kLongestWait);
    std::this_thread::sleep_for(left);  // ZeroMQ waits in whole milliseconds only
    transmit(std::move(held_.extract(held_.begin()).mapped()));
    deliver_local();
  }
  return kLongestWait;
}

bool Endpoint::busy() const {
  return std::any_of(touched_.begin(), touched_.end(),
                     [](const HostedAgent* hosted) { return hosted->host->agent().busy(); });
}

void Endpoint::report() {
  if ((orders_done_ == 0 && touched_.empty()) || waiting_ || !held_.empty() || busy()) return;
  Idle idle{std::exchange(orders_done_, 0),   {}, tallies(mail_sent_), tallies(peer_sent_), tallies(peer_received_),
            std::exchange(round_trips_s_, {})};
  for (HostedAgent* hosted : touched_) {
    idle.reports.push_back(hosted->host->take_report());
    hosted->touched = false;
  }
  touched_.clear();
  control_.send(std::move(idle));
}

}  // namespace feedermarket::wire
