package lualib

import (
	"math"

	"github.com/thaw/thaw/internal/metrics"
	"github.com/thaw/thaw/internal/script/lua"
)

const radiansPerDegree = math.Pi / 180

func openMath(s *lua.State, random *Random) *lua.Table {
	functions := Functions{
		"atan2": binaryMath(math.Atan2), "pow": binaryMath(math.Pow), "fmod": binaryMath(math.Mod), "mod": binaryMath(math.Mod),
		"min":    extreme(func(a, b float64) bool { return a < b }),
		"max":    extreme(func(a, b float64) bool { return a > b }),
		"frexp":  frexp,
		"modf":   modf,
		"ldexp":  func(t *lua.Thread) { t.Push(lua.Number(math.Ldexp(t.CheckNumber(1), t.CheckInt(2)))) },
		"random": random.draw, "randomseed": random.seed,
	}
	// The sign of NaN shows when it is printed, and glibc's depends on the function.
	for name, f := range map[string]func(float64) float64{"acos": math.Acos, "asin": math.Asin, "log10": log10} {
		functions[name] = func(t *lua.Thread) { t.Push(lua.Number(f(t.CheckNumber(1)))) }
	}
	for name, f := range map[string]func(float64) float64{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"deg": func(x float64) float64 { return x / radiansPerDegree },
		"rad": func(x float64) float64 { return x * radiansPerDegree },
	} {
		functions[name] = func(t *lua.Thread) { t.Push(lua.Number(lua.SignNaN(f(t.CheckNumber(1))))) }
	}
	library := functions.Into(s.NewTable(0, 0))
	library.SetField("pi", lua.Number(math.Pi))
	library.SetField("huge", lua.Number(math.Inf(1)))
	return library
}

func binaryMath(f func(a, b float64) float64) lua.Native {
	return func(t *lua.Thread) { t.Push(lua.Number(lua.SignNaN(f(t.CheckNumber(1), t.CheckNumber(2))))) }
}

func extreme(beats func(a, b float64) bool) lua.Native {
	return func(t *lua.Thread) {
		best := t.CheckNumber(1)
		for i := 2; i <= t.NumArgs(); i++ {
			if f := t.CheckNumber(i); beats(f, best) {
				best = f
			}
		}
		t.Push(lua.Number(best))
	}
}

// log10 is exact for powers of ten, which Go's is not; scripts count digits with it.
func log10(x float64) float64 {
	y := math.Log10(x)
	if whole := math.Round(y); !math.IsInf(y, 0) && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func frexp(t *lua.Thread) {
	fraction, exponent := math.Frexp(t.CheckNumber(1))
	t.PushAll([]lua.Value{lua.Number(fraction), lua.Int(exponent)})
}

func modf(t *lua.Thread) {
	whole, fraction := math.Modf(t.CheckNumber(1))
	if math.IsInf(whole, 0) {
		fraction = math.Copysign(0, whole)
	}
	t.PushAll([]lua.Value{lua.Number(whole), lua.Number(fraction)})
}

// Random is the generator behind math.random: POSIX's rand48, as in Redis, so
// that a seed gives the same numbers here and there.
type Random struct{ state uint64 }

// NewRandom returns a generator in rand48's first state.
func NewRandom() *Random { return &Random{0x1234ABCD330E} }

func (r *Random) seed(t *lua.Thread) { r.state = uint64(uint32(t.CheckInt(1)))<<16 | 0x330E }

func (r *Random) draw(t *lua.Thread) {
	r.state = (r.state*0x5DEECE66D + 0xB) & (1<<48 - 1)
	fraction := float64(r.state>>17%math.MaxInt32) / math.MaxInt32
	low, high := 1, 0
	switch t.NumArgs() {
	case 0:
		t.Push(lua.Number(fraction))
		return
	case 1:
		high = t.CheckInt(1)
	case 2:
		low, high = t.CheckInt(1), t.CheckInt(2)
	default:
		t.Errorf("wrong number of arguments")
	}
	if low > high {
		t.ArgError(t.NumArgs(), "interval is empty")
	}
	t.Push(lua.Number(math.Floor(fraction*float64(high-low+1)) + float64(low)))
}

func osClock(t *lua.Thread) {
	user, system := metrics.CPUTime()
	t.Push(lua.Number((user + system).Seconds()))
}
