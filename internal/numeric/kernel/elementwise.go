package kernel

import "math"

// Tanh replaces each value by its hyperbolic tangent, to within 4e-7.
func Tanh(x []float32) {
	if units(x) {
		active.tanh(x)
	}
}

// tanhOf is the rational fit that the assembly uses; math.Tanh is several times slower.
func tanhOf(x float32) float32 {
	if x > 8 {
		x = 8
	} else if x < -8 {
		x = -8
	}
	s := x * x
	p := 1 + s*(0.134468128+s*(0.00357433446+s*(2.19394923e-05+s*1.5293027e-08)))
	q := 1 + s*(0.467801421+s*(0.0261748832+s*(0.000341575396+s*8.54791302e-07)))
	return x * p / q
}

func tanhGo(x []float32) {
	for i, v := range x {
		x[i] = tanhOf(v)
	}
}

// TanhBackward carries a gradient back through y = tanh(x): dst = grad (1 - y²).
func TanhBackward(dst, grad, y []float32) {
	if units(dst, grad, y) {
		active.tanhBackward(dst, grad, y)
	}
}

func tanhBackwardGo(dst, grad, y []float32) {
	for i := range dst {
		dst[i] = grad[i] * (1 - y[i]*y[i])
	}
}

// Exp replaces each value by its exponential. Arguments are held to [-80, 80].
func Exp(x []float32) {
	if units(x) {
		active.exp(x)
	}
}

func expGo(x []float32) {
	for i, v := range x {
		x[i] = float32(math.Exp(float64(min(max(v, -80), 80))))
	}
}

// Add adds x to dst.
func Add(dst, x []float32) {
	if units(dst, x) {
		active.add(dst, x)
	}
}

func addGo(dst, x []float32) {
	for i, v := range x {
		dst[i] += v
	}
}

// Adam takes one step along scale*grad + decay*weights, with the usual moment
// decays of 0.9 and 0.999. The caller folds the bias corrections into rate and epsilon.
func Adam(weights, mean, square, grad []float32, scale, decay, rate, epsilon float32) {
	if units(weights, mean, square, grad) {
		active.adam(weights, mean, square, grad, scale, decay, rate, epsilon)
	}
}

func adamGo(weights, mean, square, grad []float32, scale, decay, rate, epsilon float32) {
	for i, w := range weights {
		g := scale*grad[i] + decay*w
		mean[i] += 0.1 * (g - mean[i])
		square[i] += 0.001 * (g*g - square[i])
		weights[i] -= rate * mean[i] / (float32(math.Sqrt(float64(square[i]))) + epsilon)
	}
}
