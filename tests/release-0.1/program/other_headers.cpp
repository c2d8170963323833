// In release 0.1 these could not share a file with the settlement's headers.

#include "coordinator/wholesale/misreport_input.hpp"
#include "market/wholesale/misreport/lying.hpp"
