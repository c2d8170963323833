#include "agents/devices/kind.hpp"

namespace feedermarket {

const Seam<Resource, DescribeDevice>& device_kinds() {
  static const Seam<Resource, DescribeDevice> table{
      FEEDERMARKET_ROW("load", DescribeDevice, describe_load),
      FEEDERMARKET_ROW("generator", DescribeDevice, describe_generator),
      FEEDERMARKET_ROW("pv", DescribeDevice, describe_pv),
      FEEDERMARKET_ROW("battery", DescribeDevice, describe_battery),
      FEEDERMARKET_ROW("shiftable", DescribeDevice, describe_shiftable),
      FEEDERMARKET_ROW("scheduled", DescribeDevice, describe_scheduled),
      FEEDERMARKET_ROW("ev", DescribeDevice, describe_ev),
      FEEDERMARKET_ROW("air-conditioner", DescribeDevice, describe_air_conditioner),
      FEEDERMARKET_ROW("water-heater", DescribeDevice, describe_water_heater),
  };
  return table;
}

}  // namespace feedermarket
