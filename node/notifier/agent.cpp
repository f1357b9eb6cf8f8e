#include "node/notifier/agent.hpp"

#include <nss.h>
#include <sofia-sip/msg_addr.h>
#include <sofia-sip/sip_parser.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/su_log.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <thread>

#include "node/net/socket.hpp"
#include "node/notifier/tls_sessions.hpp"
#include "node/process/log.hpp"
#include "node/process/text_file.hpp"

namespace waymark::notifier {
namespace {

using namespace std::chrono_literals;

constexpr unsigned kLargestDatagram = 65'535;
constexpr unsigned kReceiveBuffer = 4 << 20;
constexpr unsigned kQueuedMessages = 1000;
constexpr auto kMessageTime = 30s;
constexpr auto kCheckTime = 2s;

int stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) {
    sigaddset(&signals, signal);
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

/// Sofia-SIP's logs and dumps quote messages, and it would block to look up a name in a header.
void keep_sofia_to_itself() {
  unsetenv("TPORT_LOG");   // NOLINT(concurrency-mt-unsafe): there is one thread
  unsetenv("TPORT_DUMP");  // NOLINT(concurrency-mt-unsafe)
  su_log_redirect(
      su_log_default, [](void*, const char*, va_list) {}, nullptr);
  __nss_configure_lookup("hosts", "files");
}

/// A response goes to where its request came from, and never to an address that the sender chose.
/// This is done while parsing, since Sofia-SIP answers a broken request by itself.
issize_t parse_via(su_home_t* home, msg_header_t* header, char* text, isize_t size) {
  header->sh_class = sip_via_class;
  const issize_t parsed = sip_via_d(home, header, text, size);
  const sip_t* sip = sip_object(reinterpret_cast<msg_t*>(home));  // a message is its own home
  if (parsed >= 0 && sip->sip_request != nullptr && sip->sip_via == nullptr) {
    for (const char* name : {"maddr", "received"}) {
      while (msg_header_remove_param(header->sh_common, name) > 0) {
      }
    }
  }
  return parsed;
}

void guard_via(msg_mclass_t& parser) {
  static msg_hclass_s guarded = *sip_via_class;
  static std::array<msg_href_t, MC_SHORT_SIZE> compact_forms;
  guarded.hc_parse = parse_via;
  std::copy_n(parser.mc_short, compact_forms.size(), compact_forms.begin());
  parser.mc_short = compact_forms.data();
  compact_forms['v' - 'a'].hr_class = &guarded;

  // The parser looks a header up by name, and takes the first entry. The rest of Sofia-SIP looks
  // for its own class, which moves to the next free slot.
  const std::span<msg_href_t> table(parser.mc_hash, parser.mc_hash_size);
  const auto via = std::ranges::find(table, &sip_via_class[0], &msg_href_t::hr_class);
  auto slot = static_cast<std::size_t>(via - table.begin());
  while (table[slot].hr_class != nullptr) {
    slot = (slot + 1) % table.size();
  }
  table[slot] = *via;
  via->hr_class = &guarded;
  ++parser.mc_hash_used;
}

Result<> add_transport(nta_agent_t* stack, std::string_view scheme, const net::Endpoint& at,
                       std::string_view protocol, const char* tls_folder = nullptr) {
  const std::string url = fmt::format("{}:{};transport={}", scheme, at.to_string(), protocol);
  // TLS version 0 leaves the choice to OpenSSL; the default is TLS 1.0 alone.
  if (nta_agent_add_tport(stack, URL_STRING_MAKE(url.c_str()), TPTAG_CERTIFICATE(tls_folder),
                          TPTAG_TLS_VERSION(0), TPTAG_UDP_RMEM(kReceiveBuffer),
                          TPTAG_QUEUESIZE(kQueuedMessages),
                          TPTAG_TIMEOUT(std::chrono::milliseconds(kMessageTime).count()),
                          TPTAG_PONG2PING(1), TAG_END()) < 0) {
    return fail("cannot listen on {} for {}: {}", at.to_string(), protocol,
                process::last_system_error());
  }
  return {};
}

}  // namespace

Agent::Agent(const Config& config, Handler handler)
    : config_(config), handler_(std::move(handler)), signals_(stop_signals()) {
  keep_sofia_to_itself();
  free_closed_tls_sessions();
  su_init();
}

Agent::~Agent() {
  stack_.reset();
  if (signal_index_ > 0) {
    su_root_deregister(root_.get(), signal_index_);
  }
  root_.reset();
  su_deinit();
}

Result<> Agent::listen() {
  root_.reset(su_root_create(nullptr));
  parser_.reset(msg_mclass_clone(sip_default_mclass(), 0, 0));
  su_wait_t wait = SU_WAIT_INIT;
  if (!root_ || !parser_ || !signals_ || su_wait_create(&wait, signals_.get(), SU_WAIT_IN) < 0) {
    return fail("cannot start Sofia-SIP: {}", process::last_system_error());
  }
  guard_via(*parser_);
  signal_index_ = su_root_register(root_.get(), &wait, on_signal, this, 0);

  // -1 is Sofia-SIP's way to say "no transport yet". A NOTIFY stays on UDP whatever its size,
  // since a watcher that came by UDP may be reachable in no other way.
  const auto* none =
      reinterpret_cast<const url_string_t*>(-1);  // NOLINT(performance-no-int-to-ptr)
  stack_.reset(nta_agent_create(root_.get(), none, on_message,
                                reinterpret_cast<nta_agent_magic_t*>(this),
                                NTATAG_MCLASS(parser_.get()), NTATAG_MAXSIZE(config_.message_bytes),
                                NTATAG_UDP_MTU(kLargestDatagram), TAG_END()));
  if (!stack_) {
    return fail("cannot start Sofia-SIP: {}", process::last_system_error());
  }
  Result<> added;
  if (const auto& at = config_.listen) {
    added = add_transport(stack(), "sip", *at, "udp").and_then([&] {
      return add_transport(stack(), "sip", *at, "tcp");
    });
  }
  if (!added || !config_.tls_listen) {
    return added;
  }
  return listen_with_tls().map([this] {
    if (const auto checked = check_tls_sessions(); !checked) {
      log::warning("closed TLS connections may leak memory", {{"cause", checked.error().message}});
    }
  });
}

// Sofia-SIP reads a folder with two fixed names, and finds intermediates in the second. Here both
// are links to one file in memory, so that the key is never copied to a disk.
Result<> Agent::listen_with_tls() const {
  if (config_.tls.min_cipher_bits > net::kUsualCipherBits) {
    allow_only_strong_ciphers();
  }
  const auto chain = process::read_text_file(config_.tls.certificate);
  const auto key = process::read_text_file(config_.tls.key);
  if (!chain || !key) {
    return failure_of(chain ? key : chain);
  }
  const std::string both = *chain + '\n' + *key;
  const process::Descriptor file(memfd_create("tls", MFD_CLOEXEC));
  std::error_code error;
  std::string folder = std::filesystem::temp_directory_path(error) / "waymark-notifier-XXXXXX";
  if (!file || write(file.get(), both.data(), both.size()) != std::ssize(both) ||
      mkdtemp(folder.data()) == nullptr) {
    return fail("cannot hand the certificate to Sofia-SIP: {}", process::last_system_error());
  }
  for (const char* name : {"/agent.pem", "/cafile.pem"}) {
    std::filesystem::create_symlink(fmt::format("/proc/self/fd/{}", file.get()), folder + name,
                                    error);
  }
  auto added = add_transport(stack(), "sips", *config_.tls_listen, "tls", folder.c_str());
  std::filesystem::remove_all(folder, error);
  return added;
}

// Looking the two symbols up would not do: a Sofia-SIP that was linked with -Bsymbolic-functions
// calls its own, whatever the program exports.
Result<> Agent::check_tls_sessions() {
  const auto comes_to_pass = [this](std::size_t TlsSessionCounts::*count) {
    const presence::Instant deadline = std::chrono::steady_clock::now() + kCheckTime;
    while (tls_session_counts().*count == 0 && std::chrono::steady_clock::now() < deadline) {
      step(std::chrono::steady_clock::now() + 1ms);
    }
    return tls_session_counts().*count > 0;
  };
  {
    const net::Endpoint& own = *config_.tls_listen;
    net::Loop loop;
    const auto probe = net::Socket::connect(loop, net::Address::parse(own.host).value(), own.port);
    if (!probe || !comes_to_pass(&TlsSessionCounts::opened)) {
      return fail(
          "Sofia-SIP does not call this program's tls_init_secondary, or the program cannot "
          "connect to its own TLS port");
    }
  }
  if (!comes_to_pass(&TlsSessionCounts::freed)) {
    return fail("Sofia-SIP does not call this program's tls_free");
  }
  return {};
}

void Agent::step(presence::Instant deadline) {
  if (su_root_yield(root_.get()) > 0) {
    deadline = {};
  } else {
    // Sofia-SIP rounds a wait to milliseconds, and would spin for the last half before each timer.
    std::this_thread::sleep_for(500us);
  }
  const presence::Instant now = std::chrono::steady_clock::now();
  close_stalled_tls_sessions(now - kMessageTime);
  const auto wait =
      std::chrono::ceil<std::chrono::milliseconds>(std::clamp(deadline, now, now + 1s) - now);
  su_root_step(root_.get(), wait.count());
}

void Agent::reply(const Request& request, const SipReply& reply) const {
  sip_t* sip = sip_object(request.message);
  if (!reply.tag.empty() && sip->sip_to->a_tag == nullptr) {
    sip_to_tag(msg_home(request.message), sip->sip_to, reply.tag.c_str());
  } else {
    sip->sip_record_route = nullptr;  // only a reply that begins a dialog repeats it
  }
  nta_msg_treply(stack(), msg_ref_create(request.message), reply.status,
                 sip_status_phrase(reply.status), SIPTAG_HEADER_STR(reply.headers.c_str()),
                 TAG_END());
}

int Agent::on_message(nta_agent_magic_t* self, nta_agent_t* stack, msg_t* message, sip_t* sip) {
  const sofia::Message owned(message);
  const sofia::Transport transport(nta_incoming_transport(stack, nullptr, message));
  if (sip->sip_request != nullptr && sip->sip_request->rq_method != sip_method_ack && transport) {
    const su_sockaddr_t* from = msg_addr(message);
    reinterpret_cast<Agent*>(self)->handler_({.message = message,
                                              .sip = sip,
                                              .transport = transport.get(),
                                              .source = net::address_of(from),
                                              .source_port = ntohs(from->su_port),
                                              .now = std::chrono::steady_clock::now()});
  }
  return 0;
}

int Agent::on_signal(su_root_magic_t* /*root*/, su_wait_t* /*wait*/, su_wakeup_arg_t* self) {
  auto* agent = static_cast<Agent*>(self);
  signalfd_siginfo signal{};
  if (read(agent->signals_.get(), &signal, sizeof signal) > 0 && signal.ssi_signo != SIGHUP) {
    agent->is_told_to_stop_ = true;
  }
  return 0;
}

}  // namespace waymark::notifier
