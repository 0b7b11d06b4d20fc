package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func file(descr, shape string, fortran bool, values []byte) []byte {
	order := "False"
	if fortran {
		order = "True"
	}
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	lead := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text)))
	return append(append(lead, text...), values...)
}

func TestFieldsAreHeldToTheLimit(t *testing.T) {
	for _, content := range [][]byte{
		file("[('a', '<f8', (60,))]", "2,", false, nil),
		file("[('a', '<U9999999')]", "1,", false, nil),
		file("[('a', '|V999999'), ('b', '|S999999')]", "1,", false, nil),
	} {
		_, err := ReadFields(bytes.NewReader(content), 100, -1)
		assert.ErrorIs(t, err, ErrTooLarge)
	}
	_, err := ReadFields(bytes.NewReader(file("'<M8[s]'", "2,", false, make([]byte, 15))), 100, -1)
	assert.ErrorIs(t, err, ErrTruncated)
}

func FuzzReadFields(f *testing.F) {
	for _, descr := range []string{"'<M8[5ms]'", "'>m8[D]'", "'<U2'",
		"[(('a', 'b'), '<f2', (2,)), ('', '|V1'), ('c', '|S3')]"} {
		f.Add(descr, "2, 3", true, bytes.Repeat([]byte{65, 0, 0, 0}, 12))
	}
	f.Fuzz(func(t *testing.T, descr, shape string, fortran bool, values []byte) {
		fields, err := ReadFields(bytes.NewReader(file(descr, shape, fortran, values)), 1000, -1)
		if err != nil {
			return
		}
		for _, field := range fields {
			count := 1
			for _, n := range field.Shape {
				count *= n
			}
			require.Len(t, field.Data, count)
		}
	})
}
