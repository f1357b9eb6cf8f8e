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

/// `ciphers` are named as that version of TLS names them.
bool shakes_hands(const Program& program, int version, const char* ciphers) {
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context(SSL_CTX_new(TLS_client_method()),
                                                                  SSL_CTX_free);
  SSL_CTX_set_min_proto_version(context.get(), version);
  SSL_CTX_set_max_proto_version(context.get(), version);
  const auto choose =
      version == TLS1_3_VERSION ? SSL_CTX_set_ciphersuites : SSL_CTX_set_cipher_list;
  EXPECT_EQ(choose(context.get(), ciphers), 1);
  const std::unique_ptr<BIO, decltype(&BIO_free_all)> connection(BIO_new_ssl_connect(context.get()),
                                                                 BIO_free_all);
  BIO_set_conn_hostname(connection.get(), program.tls_port.address().c_str());
  return BIO_do_handshake(connection.get()) == 1;
}

TEST(Connections, OnlyCiphersWithForwardSecrecyAreOffered) {
  const Program program;
  EXPECT_TRUE(shakes_hands(program, TLS1_2_VERSION, "ECDHE+AES128"));
  EXPECT_TRUE(shakes_hands(program, TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256"));
  EXPECT_FALSE(shakes_hands(program, TLS1_2_VERSION, "ALL:!ECDHE"));
}

TEST(Connections, NoCipherBelowTheLeastNumberOfBitsIsOffered) {
  const Program program("min_cipher_bits = 256");
  EXPECT_TRUE(shakes_hands(program, TLS1_2_VERSION, "ECDHE+AES256"));
  EXPECT_TRUE(shakes_hands(program, TLS1_3_VERSION, "TLS_AES_256_GCM_SHA384"));
  EXPECT_FALSE(shakes_hands(program, TLS1_2_VERSION, "ECDHE+AES128"));
  EXPECT_FALSE(shakes_hands(program, TLS1_3_VERSION, "TLS_AES_128_GCM_SHA256"));
}

}  // namespace
}  // namespace waymark::notifier
