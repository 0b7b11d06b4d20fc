// Package npy streams NumPy arrays of real numbers, and reads those of dates, strings and records.
//
// The Go libraries for the format trust a header's lengths, take only NumPy's own spelling of it, and link a reader of
// pickles, which is a tenth of a small host.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// Magic begins every .npy file.
const Magic = "\x93NUMPY"

const maxHeader = 1 << 16

// ErrTruncated reports an array that ends before its header says.
var ErrTruncated = errors.New("the array is cut short: copy or save it again")

// ErrTooLarge reports an array over the caller's limit.
var ErrTooLarge = errors.New("the array is too large")

// An Array holds its values with the last index running fastest.
type Array struct {
	Shape []int
	Data  []float64
}

// A Header describes the values that follow it.
type Header struct {
	Type    string // as NumPy writes it, such as "<f8"
	Fortran bool
	Shape   []int
	Count   int
}

var realTypes = []string{"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}

func readFull(r io.Reader, dst []byte) error {
	_, err := io.ReadFull(r, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrTruncated
	}
	return err
}

// ReadHeader reads the header of an array of real numbers, and refuses one that announces more than limit values.
func ReadHeader(r io.Reader, limit int) (Header, error) {
	text, err := readHeaderText(r)
	if err != nil {
		return Header{}, err
	}
	h, err := parseHeader(text, limit)
	if err == nil {
		err = h.requireReal()
	}
	return h, err
}

func readHeaderText(r io.Reader) (string, error) {
	var lead [12]byte
	if err := readFull(r, lead[:10]); err != nil {
		return "", err
	}
	if string(lead[:6]) != Magic || lead[6] < 1 || lead[6] > 3 {
		return "", errors.New("not a NumPy array of format 1 to 3: write it with numpy.save")
	}
	if lead[6] > 1 {
		if err := readFull(r, lead[10:]); err != nil {
			return "", err
		}
	}
	length := binary.LittleEndian.Uint32(lead[8:])
	if length > maxHeader {
		return "", fmt.Errorf("the array's header claims %d bytes, over the limit of %d: the file is damaged",
			length, maxHeader)
	}
	text := make([]byte, length)
	if err := readFull(r, text); err != nil {
		return "", err
	}
	if lead[6] < 3 { // the names of fields are then in Latin-1
		return charmap.ISO8859_1.NewDecoder().String(string(text))
	}
	return string(text), nil
}

// parseHeader leaves the type as it is written, and empty for a structured array.
func parseHeader(text string, limit int) (h Header, err error) {
	kind, order := entry(text, "descr"), entry(text, "fortran_order")
	name, isPlain := between(kind, `'"`, `'"`)
	shape, hasShape := between(entry(text, "shape"), "(", ")")
	h = Header{Type: name, Fortran: strings.HasPrefix(order, "True")}
	hasType := isPlain || strings.HasPrefix(kind, "[")
	hasOrder := h.Fortran || strings.HasPrefix(order, "False")
	if !hasType || !hasOrder || !hasShape || strings.Trim(shape, "0123456789,L"+spaces) != "" {
		return Header{}, errors.New("the array's header is damaged: save it again with numpy.save")
	}
	h.Shape, h.Count, err = parseShape(shape, limit)
	return h, err
}

func parseShape(text string, limit int) (shape []int, count int, err error) {
	count = 1
	for _, digits := range strings.FieldsFunc(text, func(c rune) bool { return c < '0' || c > '9' }) {
		n, err := strconv.Atoi(digits)
		if err != nil || n > limit || n > 0 && count > limit/n {
			return nil, 0, fmt.Errorf("%w: shape (%.80s) is over the limit of %d values", ErrTooLarge, text, limit)
		}
		shape = append(shape, n)
		count *= n
	}
	return shape, count, nil
}

// requireReal checks the type, and spells out its byte order.
func (h *Header) requireReal() error {
	if code := strings.TrimLeft(h.Type, "<>|="); len(h.Type) > 3 || !slices.Contains(realTypes, code) {
		return fmt.Errorf("the array's type %q is not a plain real or integer one of at most 64 bits: "+
			"save it as float64, with the real and imaginary parts of a complex number as two columns", h.Type)
	}
	if h.Type[0] != '>' {
		h.Type = "<" + strings.TrimLeft(h.Type, "<|=")
	}
	return nil
}

// ItemSize returns the bytes that one value takes.
func (h Header) ItemSize() int { return int(h.Type[2] - '0') }

// Read reads an array of at most limit values. size is the length of the stream
// if that is known for certain, and otherwise negative: memory then grows with
// the bytes that arrive, not with what the header claims.
func Read(r io.Reader, limit int, size int64) (Array, error) {
	h, err := ReadHeader(r, limit)
	if err != nil {
		return Array{}, err
	}
	return h.ReadValues(r, size)
}

// ReadValues is the rest of [Read].
func (h Header) ReadValues(r io.Reader, size int64) (Array, error) {
	const chunk = 1 << 16
	capacity := min(h.Count, chunk)
	if size >= 0 {
		if size < int64(h.Count)*int64(h.ItemSize()) {
			return Array{}, ErrTruncated
		}
		capacity = h.Count
	}
	data, raw := make([]float64, 0, capacity), make([]byte, min(h.Count, chunk)*h.ItemSize())
	for len(data) < h.Count {
		n := min(chunk, h.Count-len(data))
		err := readFull(r, raw[:n*h.ItemSize()])
		if err != nil {
			return Array{}, err
		}
		if len(data)+n > cap(data) {
			data = slices.Grow(data, min(len(data), h.Count-len(data)))
		}
		if data, err = decode(data, h.Type, raw[:n*h.ItemSize()], n); err != nil {
			return Array{}, err
		}
	}
	return h.arrange(data, nil), nil
}

// arrange shapes values that come in the stored order. Each element holds an array of the inner shape.
func (h Header) arrange(data []float64, inner []int) Array {
	stored := Array{slices.Concat(h.Shape, inner), data}
	if !h.Fortran {
		return stored
	}
	axes := make([]int, len(stored.Shape))
	for i := range axes {
		axes[i] = i
	}
	slices.Reverse(stored.Shape[:len(h.Shape)])
	slices.Reverse(axes[:len(h.Shape)])
	return stored.Transpose(axes)
}

// decode appends n raw values to dst.
func decode(dst []float64, kind string, raw []byte, n int) ([]float64, error) {
	stored := strings.NewReplacer("f2", "u2", "b1", "u1").Replace(kind)
	var order binary.ByteOrder = binary.LittleEndian
	if kind[0] == '>' {
		order = binary.BigEndian
	}
	appendAll := map[string]func([]float64, []byte, int, binary.ByteOrder) ([]float64, error){
		"f4": appendAs[float32], "f8": appendAs[float64],
		"i1": appendAs[int8], "i2": appendAs[int16], "i4": appendAs[int32], "i8": appendAs[int64],
		"u1": appendAs[uint8], "u2": appendAs[uint16], "u4": appendAs[uint32], "u8": appendAs[uint64],
	}[stored[1:]]
	dst, err := appendAll(dst, raw, n, order)
	if err == nil && kind[1:] == "f2" {
		for i := len(dst) - n; i < len(dst); i++ {
			dst[i] = halfPrecision(int(dst[i]))
		}
	}
	return dst, err
}

func appendAs[T float32 | float64 | int8 | int16 | int32 | int64 | uint8 | uint16 | uint32 | uint64](dst []float64,
	raw []byte, n int, order binary.ByteOrder) ([]float64, error) {
	values := make([]T, n)
	if _, err := binary.Decode(raw, order, values); err != nil {
		return nil, fmt.Errorf("decoding the array: %w", err)
	}
	for _, v := range values {
		dst = append(dst, float64(v))
	}
	return dst, nil
}

func halfPrecision(bits int) float64 {
	sign, exponent, fraction := float64(1-2*(bits>>15)), bits>>10&31, float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Transpose returns the array whose axis i is a's axis axes[i].
func (a Array) Transpose(axes []int) Array {
	if slices.IsSorted(axes) {
		return a
	}
	out := Array{make([]int, len(axes)), make([]float64, len(a.Data))}
	strides, index := make([]int, len(axes)), make([]int, len(axes))
	for i, axis := range axes {
		out.Shape[i], strides[i] = a.Shape[axis], 1
		for _, n := range a.Shape[axis+1:] {
			strides[i] *= n
		}
	}
	from := 0
	for to := range out.Data {
		out.Data[to] = a.Data[from]
		for i := len(axes) - 1; i >= 0; i-- {
			index[i]++
			if from += strides[i]; index[i] < out.Shape[i] {
				break
			}
			from, index[i] = from-strides[i]*index[i], 0
		}
	}
	return out
}

const spaces = " \t\r\n"

// entry returns a header's text from the value of a key on, or "". Regular expressions would add a quarter of a
// megabyte to every host that loads a model.
func entry(text, key string) string {
	for _, quote := range []string{"'", `"`} {
		for _, after := range strings.Split(text, quote+key+quote)[1:] {
			if value, ok := strings.CutPrefix(strings.TrimLeft(after, spaces), ":"); ok {
				return strings.TrimLeft(value, spaces)
			}
		}
	}
	return ""
}

// between returns what stands between the opening mark at the start of a text and the first closing one.
func between(text, openers, closers string) (inner string, ok bool) {
	if strings.IndexAny(text, openers) != 0 {
		return "", false
	}
	end := strings.IndexAny(text[1:], closers)
	return text[1:][:max(end, 0)], end >= 0
}
