<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="shop.lp"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="21.291666666666668"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="0"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="10.166666666666668"
   maxSlack="0"/>
 <linearConstraints>
  <constraint name="wood" index="0" slack="0"/>
  <constraint name="labour" index="1" slack="0"/>
 </linearConstraints>
 <variables>
  <variable name="chairs" index="0" value="4"/>
  <variable name="tables" index="1" value="2.166666666666667"/>
  <variable name="idle" index="2" value="0"/>
  <variable name="hours(1)" index="3" value="10.166666666666668"/>
  <variable name="link0" index="4" value="1"/>
 </variables>
</CPLEXSolution>
