// The calls that native.py makes. They use XLA's C interface, which compiles in a fraction
// of the time that its C++ one takes. Operands come in the order that native.py passes them.
#include "check.h"
#include "modes.h"
#include "order.h"
#include "slopes.h"

namespace {

constexpr int64_t kLargestLaneMemory = int64_t{1} << 29;  // bytes, for each thread

// Calls work(number, first, count) over the batch, with a lane per design unless there are few.
template <int D, class Wide, class Buffers, class Work>
bool each_design(const Buffers& given, int64_t flops, const Work& work) {
  const Call& call = given.call;
  const int64_t numbers = int64_t{call.pattern.blocks()} * D * D + given.template room<Wide>(D);
  constexpr int width = kWidth<Wide>;
  if (call.designs < std::max(width / 2, 2) || numbers * int64_t{sizeof(Wide)} > kLargestLaneMemory)
    return share(call.frame, call.designs, flops, [&](int64_t i) { work(0.0, i, 1); });
  return share(call.frame, (call.designs + width - 1) / width, 2 * flops, [&](int64_t i) {
    work(Wide{}, i * width, std::min<int64_t>(width, call.designs - i * width));
  });
}

struct Check {
  static constexpr int kAxesFrom = 3;
  const Call& call;
  const CheckBuffers given{call};

  template <int D> bool run() const {
    const int64_t flops = call.flops + 50 * given.rigidity.size * given.loads.length(0);
    using Wide = std::conditional_t<D == 2 && kLanes < 8, Twin, Lanes>;
    return each_design<D, Wide>(given, flops, [&](auto number, int64_t first, int count) {
      check<decltype(number), D>(given, first, count);
    });
  }
};

struct Modes {
  static constexpr int kAxesFrom = 1;
  const Call& call;
  const ModeBuffers given{call};

  template <int D> bool run() const {
    const int64_t flops = call.flops + 1000 * given.stiffness.size * given.eigenvalues.size;
    return each_design<D, Lanes>(given, flops, [&](auto number, int64_t first, int count) {
      find_modes<decltype(number), D>(given, first, count);
    });
  }
};

struct Factor {
  static constexpr int kAxesFrom = 1;
  const Call& call;
  const Buffer stiffness = call.operand(0), direction = call.operand(1);
  const Buffer factors = call.result(0), sound = call.result(1);

  template <int D> bool run() const {
    return share(call.frame, call.designs, call.flops, [&](int64_t i) {
      const Members<double, D> members{stiffness.of(i), {direction.of(i), false}};
      auto* blocks = reinterpret_cast<Block<double, D>*>(factors.of(i));
      *sound.of(i) = factor<double, D>({call.pattern, blocks}, members, blocks) == 0;
    });
  }
};

// A lane per load case. Neighbours in the batch that share a factor, as the columns of a Jacobian
// do, fill the lanes together.
struct Substitute {
  static constexpr int kAxesFrom = 1;
  const Call& call;
  const Buffer factors = call.operand(0), loads = call.operand(1), motions = call.result(0);

  template <int D> bool run() const {
    const Pattern& pattern = call.pattern;
    const int64_t cases = loads.length(0), stride = loads.length(1) * D;
    int64_t sharing = cases;
    for (int axis = call.depth - 1; axis >= 0 && factors.raw.dims[axis] == 1; --axis)
      sharing *= motions.raw.dims[axis];
    const int64_t passes = (sharing + kLanes - 1) / kLanes;
    const int64_t tasks = call.designs * cases / sharing * passes;
    return share(call.frame, tasks, int64_t{8} * D * D * pattern.blocks(), [&](int64_t task) {
      const int64_t start = task / passes * sharing, first = start + task % passes * kLanes;
      const double* in[kLanes];
      double* out[kLanes];
      for (int l = 0; l < kLanes; ++l) {
        const int64_t i = std::min(first + l, start + sharing - 1);
        in[l] = loads.of(i / cases) + i % cases * stride;
        out[l] = motions.data<double>() + i * stride;
        std::fill_n(out[l], stride, 0.0);
      }
      const auto* blocks = reinterpret_cast<const Block<double, D>*>(factors.of(first / cases));
      const Substitution<double, Lanes, D> sweeps{pattern, blocks, scratch<Lanes, 0>(pattern.size * D), 1};
      for (int j = 0; j < pattern.size; ++j)
        EACH(a, D) EACH(l, kLanes) sweeps.at(j, 0)[a][l] = in[l][pattern.rows[j].node * D + a];
      sweeps.solve();
      for (int j = 0; j < pattern.size; ++j)
        EACH(a, D) EACH(l, kLanes) out[l][pattern.rows[j].node * D + a] = sweeps.at(j, 0)[a][l];
    });
  }
};

struct Slopes {
  static constexpr int kAxesFrom = 1;
  const Call& call;
  const SlopeBuffers given{call};

  template <int D> bool run() const {
    const int64_t cases = given.stretch.length(0), flops = 4 * D * D * call.pattern.blocks() * given.count / kLanes;
    return share(call.frame, call.designs * cases, 2 * flops,
                 [&](int64_t task) { find_slopes<D>(given, task / cases, task % cases); });
  }
};

template <class Handler>
XLA_FFI_Error* handle(XLA_FFI_CallFrame* frame) {
  // On registration XLA asks which version of its interface the handler was built for.
  if (frame->extension_start && frame->extension_start->type == XLA_FFI_Extension_Metadata) {
    XLA_FFI_Metadata& metadata = *reinterpret_cast<XLA_FFI_Metadata_Extension*>(frame->extension_start)->metadata;
    metadata.api_version = {XLA_FFI_Api_Version_STRUCT_SIZE, nullptr, XLA_FFI_API_MAJOR, XLA_FFI_API_MINOR};
    metadata.traits = 0;
    return nullptr;
  }
  const Call call{*frame};
  const XLA_FFI_Buffer& vectors = call.operand(Handler::kAxesFrom).raw;
  const bool planar = vectors.dims[vectors.rank - 1] == 2;
  if (call.designs == 0 || (planar ? Handler{call}.template run<2>() : Handler{call}.template run<3>()))
    return nullptr;
  XLA_FFI_Error_Create_Args error{XLA_FFI_Error_Create_Args_STRUCT_SIZE, nullptr,
                                  "out of memory for the truss's factor", XLA_FFI_Error_Code_RESOURCE_EXHAUSTED};
  return frame->api->XLA_FFI_Error_Create(&error);
}

}  // namespace

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

extern "C" {
EXPORTED XLA_FFI_Error* jaxtruss_check(XLA_FFI_CallFrame* frame) { return handle<Check>(frame); }
EXPORTED XLA_FFI_Error* jaxtruss_factor(XLA_FFI_CallFrame* frame) { return handle<Factor>(frame); }
EXPORTED XLA_FFI_Error* jaxtruss_modes(XLA_FFI_CallFrame* frame) { return handle<Modes>(frame); }
EXPORTED XLA_FFI_Error* jaxtruss_slopes(XLA_FFI_CallFrame* frame) { return handle<Slopes>(frame); }
EXPORTED XLA_FFI_Error* jaxtruss_substitute(XLA_FFI_CallFrame* frame) { return handle<Substitute>(frame); }
EXPORTED double jaxtruss_order(int nodes, int words, uint64_t* joined, double* fill, int patience, int32_t* order) {
  return LeastFill{nodes, words, joined, joined + int64_t{nodes} * words, fill, patience}.run(order);
}
}
