#include "support/console.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace feedermarket {

void secure_standard_streams() {
  for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; ++descriptor) {
    if (fcntl(descriptor, F_GETFD) < 0) open("/dev/null", O_RDWR);  // it takes the lowest free number
  }
}

}  // namespace feedermarket
