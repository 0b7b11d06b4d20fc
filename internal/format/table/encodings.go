package table

import (
	"strings"

	"github.com/langevin/langevin/internal/format/pattern"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

// encodingNamed returns the encoding that has a label in the WHATWG Encoding Standard, or nil. Case and punctuation do
// not count. Package htmlindex would do, but it links a megabyte of tables into hosts that never read a file.
//
//nolint:gocyclo // it is one table
func encodingNamed(label string) encoding.Encoding {
	switch pattern.New(`[^a-z0-9]`).Regexp().ReplaceAllString(strings.ToLower(label), "") {
	case "unicode11utf8", "unicode20utf8", "utf8", "xunicode20utf8":
		return unicode.UTF8
	case "866", "cp866", "csibm866", "ibm866":
		return charmap.CodePage866
	case "csisolatin2", "iso88592", "isoir101", "iso885921987", "l2", "latin2":
		return charmap.ISO8859_2
	case "csisolatin3", "iso88593", "isoir109", "iso885931988", "l3", "latin3":
		return charmap.ISO8859_3
	case "csisolatin4", "iso88594", "isoir110", "iso885941988", "l4", "latin4":
		return charmap.ISO8859_4
	case "csisolatincyrillic", "cyrillic", "iso88595", "isoir144", "iso885951988":
		return charmap.ISO8859_5
	case "arabic", "asmo708", "csiso88596e", "csiso88596i", "csisolatinarabic", "ecma114", "iso88596", "iso88596e",
		"iso88596i", "isoir127", "iso885961987":
		return charmap.ISO8859_6
	case "csisolatingreek", "ecma118", "elot928", "greek", "greek8", "iso88597", "isoir126", "iso885971987",
		"suneugreek":
		return charmap.ISO8859_7
	case "csiso88598e", "csisolatinhebrew", "hebrew", "iso88598", "iso88598e", "isoir138", "iso885981988", "visual":
		return charmap.ISO8859_8
	case "csiso88598i", "iso88598i", "logical":
		return charmap.ISO8859_8I
	case "csisolatin6", "iso885910", "isoir157", "l6", "latin6":
		return charmap.ISO8859_10
	case "iso885913":
		return charmap.ISO8859_13
	case "iso885914":
		return charmap.ISO8859_14
	case "csisolatin9", "iso885915", "l9":
		return charmap.ISO8859_15
	case "iso885916":
		return charmap.ISO8859_16
	case "cskoi8r", "koi", "koi8", "koi8r":
		return charmap.KOI8R
	case "koi8ru", "koi8u":
		return charmap.KOI8U
	case "csmacintosh", "mac", "macintosh", "xmacroman":
		return charmap.Macintosh
	case "dos874", "iso885911", "tis620", "windows874":
		return charmap.Windows874
	case "cp1250", "windows1250", "xcp1250":
		return charmap.Windows1250
	case "cp1251", "windows1251", "xcp1251":
		return charmap.Windows1251
	case "ansix341968", "ascii", "cp1252", "cp819", "csisolatin1", "ibm819", "iso88591", "isoir100", "iso885911987",
		"l1", "latin1", "usascii", "windows1252", "xcp1252":
		return charmap.Windows1252
	case "cp1253", "windows1253", "xcp1253":
		return charmap.Windows1253
	case "cp1254", "csisolatin5", "iso88599", "isoir148", "iso885991989", "l5", "latin5", "windows1254", "xcp1254":
		return charmap.Windows1254
	case "cp1255", "windows1255", "xcp1255":
		return charmap.Windows1255
	case "cp1256", "windows1256", "xcp1256":
		return charmap.Windows1256
	case "cp1257", "windows1257", "xcp1257":
		return charmap.Windows1257
	case "cp1258", "windows1258", "xcp1258":
		return charmap.Windows1258
	case "xmaccyrillic", "xmacukrainian":
		return charmap.MacintoshCyrillic
	case "chinese", "csgb2312", "csiso58gb231280", "gb2312", "gb231280", "gbk", "isoir58", "xgbk":
		return simplifiedchinese.GBK
	case "gb18030":
		return simplifiedchinese.GB18030
	case "big5", "big5hkscs", "cnbig5", "csbig5", "xxbig5":
		return traditionalchinese.Big5
	case "cseucpkdfmtjapanese", "eucjp", "xeucjp":
		return japanese.EUCJP
	case "csiso2022jp", "iso2022jp":
		return japanese.ISO2022JP
	case "csshiftjis", "ms932", "mskanji", "shiftjis", "sjis", "windows31j", "xsjis":
		return japanese.ShiftJIS
	case "cseuckr", "csksc56011987", "euckr", "isoir149", "korean", "ksc56011987", "ksc56011989", "ksc5601",
		"windows949":
		return korean.EUCKR
	case "csiso2022kr", "hzgb2312", "iso2022cn", "iso2022cnext", "iso2022kr", "replacement":
		return encoding.Replacement
	case "unicodefffe", "utf16be":
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case "csunicode", "iso10646ucs2", "ucs2", "unicode", "unicodefeff", "utf16", "utf16le":
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case "xuserdefined":
		return charmap.XUserDefined
	}
	return nil
}
