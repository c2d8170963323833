#include "agents/wire/post.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace feedermarket::wire {
namespace {

/// With a thousand SMOs waiting, waking any more often than this takes the processor from those that have work.
constexpr int kShortWaitMs = 1000;
constexpr std::size_t kTopicSize = 8;

std::string topic(AgentId subscriber) { return fmt::format("{:08x}", index(subscriber)); }

}  // namespace

Post::Post(Sockets& sockets, const std::vector<Setup>& setups, std::size_t smos) : sockets_(sockets), operators_(smos) {
  std::set<AgentId> here;
  for (const Setup& setup : setups) here.insert(setup.id);
  for (const Setup& setup : setups) {
    if (const AgentId publisher = superior(setup); !here.contains(publisher)) {
      if (!subscriber_) subscriber_ = sockets_.open(zmq::socket_type::sub, kLargestAgentFrame);
      subscriber_.set(zmq::sockopt::subscribe, topic(setup.id));
      publishers_.try_emplace(publisher);
    }
    if (const auto* smo = std::get_if<SmoSetup>(&setup.role)) {
      for (const Member& member : smo->members) subscribers_.insert(member.id);
    }
    if (role_of(setup) == AgentRole::kPrimaryOperator) {
      for (std::size_t rank = 0; rank < smos; ++rank) subscribers_.insert(OperatorRoster::smo_of_rank(rank));
    }
    if (const auto* pmo = std::get_if<PmoSetup>(&setup.role); pmo != nullptr && pmo->wholesale_operator)
      subscribers_.insert(*pmo->wholesale_operator);
    if (!is_operator(role_of(setup)) || inbox_) continue;
    inbox_ = sockets_.open(zmq::socket_type::pull, kLargestAgentFrame);
    inbox_.set(zmq::sockopt::rcvtimeo, kShortWaitMs);
    publisher_ = sockets_.open(zmq::socket_type::xpub, kLargestAgentFrame);
    // A restarted subscriber's topic may still be known from its last life.
    publisher_.set(zmq::sockopt::xpub_verbose, 1);
    bound_ = {sockets_.bind(inbox_), sockets_.bind(publisher_)};
  }
  std::erase_if(subscribers_, [&](AgentId id) { return here.contains(id); });
}

void Post::connect(const Directory& directory) {
  routes_.clear();
  for (const Address& address : directory.addresses) {
    inboxes_[address.id] = address.inbox;
    const auto publisher = publishers_.find(address.id);
    // An operator that is down has no address.
    if (publisher == publishers_.end() || address.publisher.empty()) continue;
    publisher->second = address.publisher;
    if (subscribed_to_.insert(address.publisher).second) sockets_.connect(subscriber_, address.publisher);
  }
}

void Post::set_down(const std::vector<AgentId>& down) {
  down_ = down;
  routes_.clear();
  for (const AgentId id : down) {
    confirmed_.erase(id);
    if (const auto inbox = inboxes_.find(id); inbox != inboxes_.end()) outboxes_.erase(inbox->second);
    // Left connected, ZeroMQ would keep knocking at an address that another program may come to hold.
    const auto publisher = publishers_.find(id);
    if (publisher != publishers_.end() && subscribed_to_.erase(publisher->second) > 0) {
      zmq_disconnect(subscriber_.handle(), publisher->second.c_str());
    }
  }
}

bool Post::confirm_subscribers() {
  while (publisher_ && publisher_.recv(received_, zmq::recv_flags::dontwait)) {
    const std::string_view bytes = received_.to_string_view();
    std::uint32_t id = 0;
    if (bytes.size() != 1 + kTopicSize || bytes.front() != 1) continue;
    std::from_chars(bytes.data() + 1, bytes.data() + bytes.size(), id, 16);
    confirmed_.insert(AgentId{id});
  }
  return std::all_of(subscribers_.begin(), subscribers_.end(), [&](AgentId id) {
    return confirmed_.contains(id) || std::binary_search(down_.begin(), down_.end(), id);
  });
}

void Post::send(Envelope&& envelope) {
  const AgentId from = envelope.from;
  const AgentId to = envelope.to;
  send(from, to, std::move(envelope));
}

void Post::send(AgentId from, AgentId to, const Frame& frame) {
  if (std::binary_search(down_.begin(), down_.end(), to)) return;
  if (is_published(from, to)) return sockets_.send(publisher_, frame, topic(to));
  zmq::socket_t*& route = routes_[to];
  if (route == nullptr) {
    if (inboxes_.at(to).empty()) return;  // a roster is on its way
    route = &outboxes_[inboxes_.at(to)];
    if (!*route) {
      *route = sockets_.open(zmq::socket_type::push, kLargestAgentFrame);
      sockets_.connect(*route, inboxes_.at(to));
    }
  }
  sockets_.send(*route, frame);
}

template <class Message>
std::optional<Message> Post::receive_as(zmq::socket_t& socket, bool wait) {
  while (socket && socket.recv(received_, wait ? zmq::recv_flags::none : zmq::recv_flags::dontwait)) {
    std::string_view bytes = received_.to_string_view();
    if (&socket == &subscriber_) bytes.remove_prefix(std::min(kTopicSize, bytes.size()));
    std::optional<Frame> frame = sockets_.decode(bytes.size() > kLargestAgentFrame ? std::string_view() : bytes);
    if (!frame) return std::nullopt;
    Message* message = std::get_if<Message>(&*frame);
    if (message != nullptr && message->from != kCoordinator) return std::move(*message);
    sockets_.count_dropped();
  }
  return std::nullopt;
}

std::optional<Envelope> Post::receive(zmq::socket_t& socket, bool wait) { return receive_as<Envelope>(socket, wait); }

std::optional<live::Packet> Post::receive_packet(zmq::socket_t& socket) {
  return receive_as<live::Packet>(socket, false);
}

}  // namespace feedermarket::wire
