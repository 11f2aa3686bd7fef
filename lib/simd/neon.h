/* The operations of simd/vector.h, for the NEON of aarch64. */
#pragma once

#include <arm_neon.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` and `native` are types */
#define BINARY(type, name, native, operation)                                                      \
    static inline type name(type a, type b)                                                        \
    {                                                                                              \
        return (type)operation((native)a, (native)b);                                              \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

BINARY(vi8, vi8_add_sat, int8x16_t, vqaddq_s8)
BINARY(vi8, vi8_sub_sat, int8x16_t, vqsubq_s8)
BINARY(vi8, vu8_sub_sat, uint8x16_t, vqsubq_u8)
BINARY(vi8, vi8_min, int8x16_t, vminq_s8)
BINARY(vi8, vi8_max, int8x16_t, vmaxq_s8)
BINARY(vi8, vu8_min, uint8x16_t, vminq_u8)
BINARY(vi8, vu8_max, uint8x16_t, vmaxq_u8)
BINARY(vi16, vi16_min, int16x8_t, vminq_s16)
BINARY(vi16, vi16_max, int16x8_t, vmaxq_s16)
BINARY(vi16, vi16_mul_q15, int16x8_t, vqrdmulhq_s16)
BINARY(vi16, vu16_sub_sat, uint16x8_t, vqsubq_u16)
BINARY(vu16, vu16_mean, uint16x8_t, vrhaddq_u16)
BINARY(vf32, vf32_min, float32x4_t, vminnmq_f32)
BINARY(vf32, vf32_max, float32x4_t, vmaxnmq_f32)

#undef BINARY

static inline vi8 vi8_abs(vi8 a)
{
    return (vi8)vabsq_s8((int8x16_t)a);
}

static inline vi16 vi16_abs(vi16 a)
{
    return (vi16)vabsq_s16((int16x8_t)a);
}

static inline vu16 vu16_mul_high(vu16 a, vu16 b)
{
    uint32x4_t low = vmull_u16(vget_low_u16((uint16x8_t)a), vget_low_u16((uint16x8_t)b));
    uint32x4_t high = vmull_high_u16((uint16x8_t)a, (uint16x8_t)b);

    return (vu16)vuzp2q_u16((uint16x8_t)low, (uint16x8_t)high);
}

static inline vi8 vi8_if_equal(vi8 a, vi8 b, vi8 then, vi8 otherwise)
{
    return (vi8)vbslq_s8((uint8x16_t)(a == b), (int8x16_t)then, (int8x16_t)otherwise);
}

static inline vi8 vi8_negate_where(vi8 value, vi8 negative)
{
    return (vi8)vbslq_s8((uint8x16_t)(negative < 0), vnegq_s8((int8x16_t)value), (int8x16_t)value);
}

static inline vi16 vi16_negate_where(vi16 value, vi16 negative)
{
    return (vi16)vbslq_s16((uint16x8_t)(negative < 0), vnegq_s16((int16x8_t)value),
                           (int16x8_t)value);
}

static inline int vi8_count_negative(vi8 a)
{
    return vaddvq_u8(vshrq_n_u8((uint8x16_t)a, 7));
}

static inline vf32 vf32_floor(vf32 a)
{
    return vrndmq_f32(a);
}

static inline vf32 vf32_round(vf32 a)
{
    return vrndnq_f32(a);
}

static inline vf32 vf32_less_product(vf32 c, vf32 a, vf32 b)
{
    return vfmsq_f32(c, a, b);
}

static inline vf32 vf32_from_bytes(const int8_t *bytes)
{
    int32_t four;

    memcpy(&four, bytes, sizeof four);
    return vcvtq_f32_s32(vmovl_s16(vget_low_s16(vmovl_s8((int8x8_t)vdup_n_s32(four)))));
}

static inline int16x8_t neon_narrow(vf32 low, vf32 high)
{
    return vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(low)), vcvtnq_s32_f32(high));
}

static inline vi8 vi8_from_floats(const vf32 floats[4])
{
    return (vi8)vqmovn_high_s16(vqmovn_s16(neon_narrow(floats[0], floats[1])),
                                neon_narrow(floats[2], floats[3]));
}

static inline vf32 complex_all(cf32 value)
{
    return (vf32){value.re, value.im, value.re, value.im};
}

static inline vf32 complex_swap(vf32 a)
{
    return vrev64q_f32(a);
}

static inline vf32 complex_re_twice(vf32 a)
{
    return vtrn1q_f32(a, a);
}

static inline vf32 complex_im_twice(vf32 a)
{
    return vtrn2q_f32(a, a);
}

/* The products with 1 and -1 are exact. */
static inline vf32 complex_sub_add(vf32 a, vf32 b)
{
    return vfmaq_f32(a, b, (vf32){-1, 1, -1, 1});
}

static inline vf32 complex_load_twice(const float *reals)
{
    float32x4_t both = vcombine_f32(vld1_f32(reals), vdup_n_f32(0));

    return vzip1q_f32(both, both);
}

static inline vf32 neon_low_halves(vf32 a, vf32 b)
{
    return (vf32)vzip1q_f64((float64x2_t)a, (float64x2_t)b);
}

static inline vf32 neon_high_halves(vf32 a, vf32 b)
{
    return (vf32)vzip2q_f64((float64x2_t)a, (float64x2_t)b);
}

static inline vf32 complex_sum_each(const vf32 vectors[VECTOR_COMPLEX])
{
    return neon_low_halves(vectors[0], vectors[1]) + neon_high_halves(vectors[0], vectors[1]);
}

static inline void complex_store_soft(soft *to, vf32 cells, vf32 weights)
{
    uint32x2_t a = (uint32x2_t)vcvt_f16_f32(cells), b = (uint32x2_t)vcvt_f16_f32(weights);

    vi8_store(to, (vi8)vcombine_u32(vzip1_u32(a, b), vzip2_u32(a, b)));
}

static inline int split_order(int lane)
{
    return lane;
}

static inline struct split split_load(const cf32 *from)
{
    float32x4x2_t parts = vld2q_f32(&from->re);

    return (struct split){parts.val[0], parts.val[1]};
}

static inline void split_store(cf32 *to, struct split value)
{
    float32x4x2_t parts = {{value.re, value.im}};

    vst2q_f32(&to->re, parts);
}

static inline struct split_soft split_load_soft(const soft *from)
{
    uint16x4x4_t fields = vld4_u16(&from->re);

    return (struct split_soft){
        vcvt_f32_f16((float16x4_t)fields.val[0]), vcvt_f32_f16((float16x4_t)fields.val[1]),
        vcvt_f32_f16((float16x4_t)fields.val[2]), vcvt_f32_f16((float16x4_t)fields.val[3])};
}

static ALWAYS_INLINE void complex_transpose(vf32 v[VECTOR_COMPLEX])
{
    vf32 top = v[0], bottom = v[1];

    v[0] = neon_low_halves(top, bottom);
    v[1] = neon_high_halves(top, bottom);
}

static ALWAYS_INLINE void vf32_transpose(vf32 v[VECTOR_FLOATS])
{
    vf32 even01 = vtrn1q_f32(v[0], v[1]), odd01 = vtrn2q_f32(v[0], v[1]);
    vf32 even23 = vtrn1q_f32(v[2], v[3]), odd23 = vtrn2q_f32(v[2], v[3]);

    v[0] = neon_low_halves(even01, even23);
    v[1] = neon_low_halves(odd01, odd23);
    v[2] = neon_high_halves(even01, even23);
    v[3] = neon_high_halves(odd01, odd23);
}

#define VECTOR_SETTLE(value) __asm__("" : "+w"(value))
