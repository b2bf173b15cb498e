//! However a file of weights is saved, it reads the same or fails with its line and cause.

use proptest::prelude::*;
use rvlcz_codegen::Weights;

fn read(file: impl AsRef<[u8]>) -> Vec<(String, f64)> {
    let file = file.as_ref();
    let weights = Weights::parse(file)
        .unwrap_or_else(|error| panic!("{:?}: {error}", String::from_utf8_lossy(file)));
    let stated = weights.stated().iter().copied();
    weights.names().iter().cloned().zip(stated).collect()
}

fn names(file: &str) -> Vec<String> {
    read(file).into_iter().map(|(name, _)| name).collect()
}

#[test]
fn every_form_reads_the_same() {
    let expected = [("e", 0.5), ("t", 0.375), ("é", 0.125)].map(|(s, w)| (s.to_owned(), w));
    for file in [
        "e,0.5\nt,0.375\né,0.125\n",
        "\u{FEFF}symbol,weight\r\né,0.125\r\n\r\ne,.5\r\n,\r\nt,3.75E-01",
        "e\t0.5\rt\t0.375\ré\t0.125\r",
        "Letters, 2024;;\n;;\nZeichen;Anteil;\ne;0,5;\nt;0,375;\né;0,125;\n",
        "sep=;\ne;50 %\nt;37,5 %\né;12,5 %\n",
        "Measured in May\nBuchstabe,Anteil\n\"e\",\"0,5\"\n\"t\",\"0,375\"\n\"é\",\"0,125\"\n",
        "# a comment\n e , 1/2\n t , 3/8\n é , \"1/8\"\n",
        "  0.5 e\n0.375 t\n0.125 é\n",
        ",probability,note,letter\n0,0.5,,e\n1,0.375,x,t\n2,0.125,,é\n",
        "```csv\ne,0.5\nt,0.375\né,0.125\n```\n",
        "// shares\n{\"e\": 0.5, \"t\": 0.375, \"é\": 0.125}",
        ",e,0.5\n,t,0.375\n,é,0.125\n",
        r#"{"t": 0.375, "e": 0.5, "\u00e9": "0.125"}"#,
        r#"[["e", 0.5], ["t", 0.375], ["é", 0.125]]"#,
        r#"{"title": "x", "weights": [{"p": 0.5, "symbol": "e"}, {"t": 0.375}, ["é", 0.125]]}"#,
        "{\"char\": \"e\", \"freq\": 0.5}\n{\"char\": \"t\", \"freq\": 0.375}\n[\"é\", 0.125]\n",
    ] {
        assert_eq!(read(file), expected, "{file:?}");
        for mark in ["", "\u{FEFF}"] {
            let units: Vec<u16> = mark.encode_utf16().chain(file.encode_utf16()).collect();
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    read(units.iter().copied().flat_map(bytes).collect::<Vec<_>>()),
                    expected
                );
            }
        }
    }
}

#[test]
fn symbols_stay_text() {
    let file = "[,9\n#,8\n ,7\n\",\",6\n\"\"\"\",5\n007,4\n7,3\n\" a\",2\na,1\n\"\n\",0\n";
    assert_eq!(
        names(file),
        ["[", "#", " ", ",", "\"", "007", "7", " a", "a", "\n"]
    );
    assert_eq!(names("a\t3\n\"\t2\nb\t1\n"), ["a", "\"", "b"]);
    assert_eq!(names("[PAD],2\ncount,1\n"), ["[PAD]", "count"]);
    assert_eq!(names("count,byte\n3,65\n9,66\n"), ["66", "65"]);
    assert_eq!(names("5\n7\n"), ["1", "0"]);
    assert_eq!(names("[5, 7]"), ["1", "0"]);
}

#[test]
fn counts_are_exact_and_fractions_are_scaled() {
    let whole = |file: &str| {
        let weights = Weights::parse(file.as_bytes()).unwrap();
        (weights.are_counts(), weights.whole().to_vec())
    };
    assert_eq!(
        whole("a,9007199254740993\nb,0"),
        (true, vec![9007199254740993, 0])
    );
    assert_eq!(
        whole("a;1.234.567\nb;1.000\nc;5,0"),
        (true, vec![1234567, 1000, 5])
    );
    assert_eq!(whole("a\t1 234\nb\t1'000"), (true, vec![1234, 1000]));
    assert_eq!(
        whole("word,count\na,\"1,234\"\nb,56"),
        (true, vec![1234, 56])
    );
    let scaled = (false, vec![900_000_000_000_000, 100_000_000_000_000]);
    for file in ["a,0.9\nb,0.1", "a,9e300\nb,1e300", "a,9e-300\nb,1e-300"] {
        assert_eq!(whole(file), scaled);
    }
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let cases: [(&[u8], &str); _] = [
        (b"key,n/a\nb,2\n", "line 1: weight \"n/a\" is not a number"),
        (
            b"symbol,count\nword,many\nb,2\n",
            "line 2: weight \"many\" is not a number",
        ),
        (b"", "there are no symbols"),
        (b"symbol,weight\n", "there are no symbols"),
        (b"a,1\r\n\r\nb,-2\r\n", "line 3: weight \"-2\" is negative"),
        (b"a,x\nb,2\n", "line 1: weight \"x\" is not a number"),
        (b"ab,NaN\nb,2\n", "line 1: weight \"NaN\" is not a number"),
        (b"a,1\nb,1e999\n", "line 2: weight \"1e999\" is too large"),
        (b"a,1\nb\nc,2\n", "line 2: symbol \"b\" has no weight"),
        (
            b"a,1\nb,2\na,3\n",
            "line 3: duplicate symbol \"a\", first on line 1",
        ),
        (b"a;1.234\nb;56\n", "line 1: weight \"1.234\" is ambiguous"),
        (
            b"a;12,500%\nb;50%\n",
            "line 1: weight \"12,500%\" is ambiguous; write 12500% for thousands or 12,5000% for",
        ),
        (
            b"a;0.5\nb;0,5\n",
            "line 2: weight \"0,5\" has another decimal mark",
        ),
        (b"a,0,5\nb,0,25\n", "line 1: there are 3 columns"),
        (
            b"symbol,p\na,0,5\nb,0,25\n",
            "line 2: \"5\" is one field too many",
        ),
        (b"a,1\nb,2\nTotal,3\n", "line 3: \"Total\" is the sum"),
        (b"a,1\n\xE9,2\n", "line 2: the text is not UTF-8"),
        (b"{\"a\": 1,\n\"a\": 2}", "line 2: duplicate symbol"),
        (
            b"{\"a\": 1,\n\"b\": null}",
            "line 2: \"null\" is not a number",
        ),
        (b"{\"a\": 1,\n\"b\" 2}", "line 2: invalid JSON"),
    ];
    for (file, start) in cases {
        let error = Weights::parse(file).unwrap_err().to_string();
        assert!(error.starts_with(start), "{error} should be {start}");
    }
}

#[test]
fn a_guessed_heading_is_reported() {
    let doubtful = |file: &[u8]| Weights::parse(file).unwrap().doubtful_headings().to_vec();
    assert_eq!(doubtful(b"apple,many\npear,2\n"), [1]);
    assert!(doubtful(b"symbol,count\npear,2\n").is_empty());
}

proptest! {
    #![proptest_config(crate::common::seeded(3000))]

    #[test]
    fn no_file_causes_a_panic(file in r#"(sep=.\n)?([ab019,;\t\n\r "'\[\]{}:.%/e#é-]|symbol|count){0,30}"#) {
        if let Ok(weights) = Weights::parse(file.as_bytes()) {
            prop_assert!(rvlcz_codegen::huffman(weights.whole(), 64).is_ok());
        }
    }
}

#[test]
fn headings_and_units_say_which_numbers_are_the_weights() {
    let parse = |file: &str| Weights::parse(file.as_bytes()).unwrap();
    assert!(parse("900 0\n60 1\n").is_column_guessed());
    for file in [
        "weight symbol\n900 0\n60 1\n",
        "value,n\n0,900\n1,60\n",
        "symbol,weight\n,packets\n0,900\n1,60\n",
        "symbol;weight\n[-];[%]\n0;900\n1;60\n",
    ] {
        let weights = parse(file);
        assert!(
            !weights.is_column_guessed() && weights.whole() == [900, 60],
            "{file}"
        );
    }
    let commas = Weights::parse(&vec![b','; 2 << 20]).unwrap_err();
    assert_eq!(commas.to_string(), "line 1: the line is longer than 1 MiB");
}

fn codewords(file: &str) -> Option<Vec<String>> {
    let weights = Weights::parse(file.as_bytes()).unwrap();
    let codewords = weights.codewords().unwrap()?;
    Some(codewords.iter().map(ToString::to_string).collect())
}

#[test]
fn codewords_keep_their_zeros_and_follow_their_symbols() {
    for file in [
        "symbol,weight,codeword\nb,2,010\na,5,00\nc,1,11\n",
        "Code;Letter;Count\r\n=\"00\";a;5\r\n'010;b;2\r\n0b11;c;1\r\n",
        "event,count,codeword\na,5,0 0\nb,2,0 1 0\nc,1,1 1\n",
        "symbol weight bits codeword\na 5 2 00\nb 2 3 010\nc 1 2 11\n",
        "a\t5\t00\nb\t2\t010\nc\t1\t11\n",
        r#"[{"symbol": "a", "weight": 5, "codeword": "00"}, {"symbol": "c", "weight": 1, "codeword": 11},
            {"symbol": "b", "weight": 2, "codeword": "010"}]"#,
    ] {
        let expected = [("a", 5.0), ("b", 2.0), ("c", 1.0)].map(|(s, w)| (s.to_owned(), w));
        assert_eq!(read(file), expected, "{file:?}");
        assert_eq!(codewords(file).unwrap(), ["00", "010", "11"], "{file:?}");
    }
}

#[test]
fn a_column_of_codewords_changes_no_symbol_and_no_weight() {
    let other_codes = "symbol,weight,code\na,5,E12\nb,2,404\nc,1,10\n";
    assert_eq!(
        (names(other_codes).len(), codewords(other_codes)),
        (3, None)
    );
    assert_eq!(names("codeword,weight\n00,5\n1,2\n"), ["00", "1"]);
    let no_weights = "symbol,code\na,11\nb,10\n";
    assert_eq!((read(no_weights)[0].1, codewords(no_weights)), (11.0, None));
    assert!(Weights::parse(b"a,0,1\nb,0,01\n").is_err());

    let mistyped = Weights::parse(b"symbol,weight,codeword\na,5,0\nb,2,1O\nc,1,11\n").unwrap();
    assert_eq!(mistyped.whole(), [5, 2, 1]);
    let cause = mistyped.codewords().unwrap_err().to_string();
    assert!(
        cause.starts_with("line 3: \"1O\" is not a codeword"),
        "{cause}"
    );
}
