#include "node/net/socket.hpp"

#include <fcntl.h>

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

class Sockets : public testing::Test {
 protected:
  Socket accept() {
    Address remote;
    Socket accepted = acceptor_.accept(loop_, remote).value();
    EXPECT_EQ(remote, here_);
    return accepted;
  }

  const Address here_ = Address::parse("127.0.0.1").value();
  Loop loop_;
  Acceptor acceptor_ = Acceptor::listen(loop_, here_, 0).value();
};

TEST_F(Sockets, TheCallbackRunsAgainWhileInputIsLeftAndMayDestroyTheSocket) {
  const RawSocket peer(acceptor_.port());
  ASSERT_TRUE(peer.send("abc"));
  std::optional<Socket> socket = accept();
  std::string heard;
  socket->on_ready([&](Ready) {
    char byte = 0;
    heard.append(&byte, socket->receive({&byte, 1}).bytes);
    if (heard.size() == 3) {
      socket.reset();
      loop_.stop();
    }
  });
  socket->want(true, false);
  loop_.run();
  EXPECT_EQ(heard, "abc");
}

TEST_F(Sockets, NoneBlocksOrIsLeftToAChildProcess) {
  const RawSocket peer(acceptor_.port());
  const Socket accepted = accept();
  const Socket connecting = Socket::connect(loop_, here_, acceptor_.port()).value();
  for (const int descriptor :
       {acceptor_.descriptor(), accepted.descriptor(), connecting.descriptor()}) {
    EXPECT_NE(fcntl(descriptor, F_GETFL) & O_NONBLOCK, 0);
    EXPECT_NE(fcntl(descriptor, F_GETFD) & FD_CLOEXEC, 0);
  }
}

}  // namespace
}  // namespace waymark::net
