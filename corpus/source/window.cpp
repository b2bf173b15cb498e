#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <vector>

namespace filters {

// The median of the most recent samples. Unlike a mean, it ignores a single wild value.
template <typename T>
class MovingMedian {
 public:
  explicit MovingMedian(std::size_t capacity) : capacity_(capacity) {}

  void Push(const T& sample) {
    if (samples_.size() == capacity_) {
      samples_.pop_front();
    }
    samples_.push_back(sample);
  }

  std::optional<T> Value() const {
    if (samples_.empty()) return std::nullopt;
    std::vector<T> sorted(samples_.begin(), samples_.end());
    auto middle = sorted.begin() + sorted.size() / 2;
    std::nth_element(sorted.begin(), middle, sorted.end());
    return *middle;
  }

 private:
  const std::size_t capacity_;
  std::deque<T> samples_;
};

// Converts pressure in pascals to height in metres, assuming a standard atmosphere.
double Altitude(double pressure, double sea_level = 101325.0) {
  return 44330.0 * (1.0 - std::pow(pressure / sea_level, 0.1903));
}

}  // namespace filters
