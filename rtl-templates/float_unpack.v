// The fields of a float. A subnormal has exponent 1 and no leading one.
module float_unpack #(
  parameter integer E = 8,
  parameter integer M = 23
) (
  input  wire [E+M:0] word,
  output wire         sign,
  output wire [E-1:0] exponent,
  output wire [M:0]   significand,
  output wire         special,  // infinite or NaN
  output wire         nan
);
  wire normal = |word[M +: E];

  assign sign        = word[E+M];
  assign exponent    = {word[M+1 +: E-1], word[M] || !normal};
  assign significand = {normal, word[M-1:0]};
  assign special     = &word[M +: E];
  assign nan         = special && |word[M-1:0];
endmodule
