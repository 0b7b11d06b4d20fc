package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// header returns a format 1 header, padded so that the values are aligned as NumPy aligns them.
func header(kind string, shape []int) []byte {
	dims := strings.ReplaceAll(strings.Trim(fmt.Sprint(shape), "[]"), " ", ", ")
	if len(shape) == 1 {
		dims += ","
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", kind, dims)
	text += strings.Repeat(" ", 63-(len(text)+10)%64) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...)
}

// Float64Header returns the header of a float64 array, whose values [Append] encodes.
func Float64Header(shape ...int) []byte { return header("<f8", shape) }

// Append appends the encoding of values to dst.
func Append(dst []byte, values []float64) []byte {
	for _, v := range values {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(v))
	}
	return dst
}

// Write writes a float64 array whose values are the pieces, one after another.
func Write(w io.Writer, shape []int, pieces ...[]float64) error {
	buffer := Float64Header(shape...)
	_, err := w.Write(buffer)
	for _, piece := range pieces {
		for chunk := range slices.Chunk(piece, 1<<13) {
			if err != nil {
				return err
			}
			buffer = Append(buffer[:0], chunk)
			_, err = w.Write(buffer)
		}
	}
	return err
}
