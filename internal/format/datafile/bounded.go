package datafile

import (
	"errors"
	"fmt"
	"io"
)

// MaxBytes is the limit on a file, packed and again unpacked.
const MaxBytes = 16 << 30

var errTooManyBytes = fmt.Errorf("the data are over the limit of %d GiB unpacked: split or thin them",
	MaxBytes>>30)

// A boundedReader fails once more than a number of bytes have come through it.
type boundedReader struct {
	r    io.Reader
	left int64
}

func (b *boundedReader) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if b.left -= int64(n); b.left < 0 {
		return 0, errTooManyBytes
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the packed file is cut short: copy or pack it again")
	}
	return n, err
}
