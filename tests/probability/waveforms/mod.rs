//! Input probabilities from waveforms. The two FST files are dumps of `tb.sv`, by Icarus 11 and Verilator 5.006.

mod bench;

use std::io::Write;

use self::bench::{assert_measures_the_bench, measured};
use crate::support::{faultlens, repository};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/probability/waveforms").join(name)).unwrap()
}

fn file_with(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// The probabilities of `a` and `b`.
fn inputs(waveform: &[u8]) -> [f64; 2] {
    let found = measured("nand.sv", file_with(waveform).path());
    [found["a"], found["b"]]
}

fn refusal(waveform: &[u8]) -> String {
    let (design, file) = (repository("tests/probability/waveforms/top.v"), file_with(waveform));
    let output = faultlens().arg("prob").arg(design).arg("--input-vcd").arg(file.path()).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(2) && message.contains("help:") && !message.contains("panicked"), "{message}");
    message
}

#[test]
fn the_types_of_simulators_are_read() {
    assert_eq!(inputs(&fixture("logic.vcd")), [0.1, 1.0]);
    assert_eq!(inputs(&fixture("realtime.vcd")), [0.1, 1.0]);
    let odd = "\u{FEFF}$comment $var in a comment $end $timescale 10 ps $end $attrbegin misc 02 x 1 $end
        $scope module  $end $scope vhdl_architecture top $end $scope interface bus $end $upscope $end
        $var sv_whatever 1 $end a $end $var string 0 s text $end $var shortreal 32 r level $end
        $var std_logic 1 b b $end $var event 1 e done $end $var wire 0 n empty $end $upscope $end $upscope $end
        $enddefinitions $end\r\n1$end Ub sa_b s r1e-3 r\r\n#100 #110 Hb 1e $comment #5 $end #120 b0 $end L b #120
        #140 $dumpoff x$end xb $end #160 $dumpon 0$end Zb $end #200";
    assert_eq!(inputs(odd.as_bytes()), [0.25, 1.0 / 3.0]);
}

#[test]
fn fst_files_are_read_plain_and_gzipped() {
    for name in ["icarus.fst", "verilator.fst"] {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(&fixture(name)).unwrap();
        for bytes in [fixture(name), packed.finish().unwrap()] {
            assert_measures_the_bench(file_with(&bytes).path());
        }
    }
}

#[test]
fn damage_is_named_with_its_line() {
    let head = "$scope module top $end\n$var wire 1 ! en $end\n$enddefinitions $end\n#0\n";
    for (text, wanted) in [
        (format!("{head}1!\n#9\n#8\n"), "line 7: time runs backward"),
        (format!("{head}b12 !\n"), "line 5: `b12`"),
        (format!("{head}#1.5\n"), "line 5: `#1.5`"),
        (format!("{head}b1"), "line 5: it ends within"),
        (format!("{head}pD 6 0 <0\n"), "extended VCD"),
        (format!("{head}1!\n"), "no time passes"),
        (head.replace("1 !", "99999999999 !"), "line 2: it declares more than"),
        (head.replace("$enddef", "$var wire 2 ! d $end $enddef"), "line 3: `d` has the code"),
        ("GHDLwave\n".to_owned(), "a VCD or an FST file"),
        (String::new(), "it ends before"),
    ] {
        let message = refusal(text.as_bytes());
        assert!(message.contains(wanted), "{wanted}: {message}");
    }
}

#[test]
fn a_damaged_fst_file_does_not_crash_the_reader() {
    let (design, whole) = (repository("tests/probability/waveforms/top.v"), fixture("verilator.fst"));
    for place in (330..whole.len()).step_by(5) {
        let mut bytes = whole.clone();
        bytes[place] ^= 0x55;
        let file = file_with(&bytes);
        let output = faultlens().arg("prob").arg(&design).arg("--input-vcd").arg(file.path()).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(0 | 2)) && !message.contains("panicked"), "{place}: {message}");
    }
}

#[test]
fn an_fst_file_that_is_cut_off_is_refused() {
    for bytes in [fixture("icarus.fst"), fixture("verilator.fst")] {
        (5..bytes.len()).step_by(41).for_each(|length| drop(refusal(&bytes[..length])));
    }
}
