#include <gmock/gmock.h>

#include "tests/node/notifier/rig.hpp"
#include "tests/node/presence/documents.hpp"

namespace waymark::notifier {
namespace {

TEST(Connections, AKeepAliveIsAnsweredBeforeAndBetweenMessages) {
  const Program program;
  for (const char* transport : {"TCP", "TLS"}) {
    Phone phone(program, transport);
    for (int round = 0; round < 2; ++round) {
      EXPECT_EQ(phone.ping(), "\r\n") << transport;
      EXPECT_EQ(phone.publish(presence::documents::point({47, 11})).status(), 200) << transport;
    }
  }
}

TEST(Connections, OnlyCiphersWithForwardSecrecyAreOffered) {
  const Program program;
  const auto shakes_hands = [&](const char* ciphers) {
    const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(
        SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    SSL_CTX_set_max_proto_version(context.get(), TLS1_2_VERSION);
    EXPECT_EQ(SSL_CTX_set_cipher_list(context.get(), ciphers), 1);
    const std::unique_ptr<BIO, decltype(&BIO_free_all)> connection(
        BIO_new_ssl_connect(context.get()), BIO_free_all);
    BIO_set_conn_hostname(connection.get(), program.tls_port.address().c_str());
    return BIO_do_handshake(connection.get()) == 1;
  };
  EXPECT_TRUE(shakes_hands("ECDHE"));
  EXPECT_FALSE(shakes_hands("ALL:!ECDHE"));
}

}  // namespace
}  // namespace waymark::notifier
